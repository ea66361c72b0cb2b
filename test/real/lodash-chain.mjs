// prints: 2,4
import { chain } from "lodash-es@4";

console.log(
  chain([1, 2])
    .map((number) => number * 2)
    .join()
    .value(),
);
