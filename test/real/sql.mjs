// prints: sum 3
import initSqlJs from "sql.js@1.17.0";

const { Database } = await initSqlJs();
console.log(`sum ${new Database().exec("select 1 + 2")[0].values[0][0]}`);
