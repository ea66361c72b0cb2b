/**
 * A 128-bit name for a text, without node:crypto, whose loading a warm run would feel.
 * It only names the user's own inputs; what a stranger can choose is hashed with `shortHash`.
 */
export function fingerprint(text: string): string {
  let a = 0x243f6a88;
  let b = 0x13198a2e;
  let c = 0x299f31d0;
  let d = 0x452821e6;
  // Four more rounds spread the last letters over all lanes.
  for (let index = 0; index < text.length + 4; index++) {
    a = Math.imul(a ^ (index < text.length ? text.charCodeAt(index) + 1 : 0), 0x9e3779b1) + d;
    b = Math.imul(b ^ (a >>> 15) ^ a, 0x85ebca6b);
    c = Math.imul(c ^ (b >>> 13), 0xc2b2ae35) + a;
    d = Math.imul(d ^ (c >>> 16), 0x27d4eb2f) + b;
  }
  return [a, b, c, d].map((lane) => (lane >>> 0).toString(16).padStart(8, "0")).join("");
}
