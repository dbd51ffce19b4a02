/**
 * The bytes of an embedded module. A character from "=" to "z" is a digit of base 62, which one from "{" to "~"
 * may precede to add 62 to 248. Unlike base64 this keeps repeats of bytes as repeats of characters, so it
 * compresses a quarter smaller, and it holds nothing that ends a script element.
 */
export function decode(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  let count = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    bytes[count++] = code < 123 ? code - 61 : 62 * (code - 122) + text.charCodeAt(++i) - 61;
  }
  return bytes.subarray(0, count);
}
