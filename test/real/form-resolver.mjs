// prints: too_small

import { z } from "zod@3.25.76";
import { zodResolver } from "@hookform/resolvers@3.9.1/zod";

const { errors } = await zodResolver(z.object({ age: z.number().min(18) }))({ age: 3 }, {}, { fields: {} });
console.log(errors.age.type);
