// prints: <b>41</b>
// Hooks throw unless react-dom and the script share one copy of react. The peer comes first on purpose.

import React from "react@18.3.1";
import { renderToStaticMarkup } from "react-dom@18.3.1/server";

const Count = () => React.createElement("b", null, React.useState(41)[0]);
console.log(renderToStaticMarkup(React.createElement(Count)));
