const TOKEN = /\\+"|"|\s|\^.|\$\{\w+\}|\$\w+|(?<=^|[\s=])'[^']*'(?=\s|$)|[^]/y;

/**
 * Splits a line as a Windows program does, where `\`, `'`, `$` and `#` are common in paths. For files that are
 * shared with other systems, single quotes around a whole value group it, and a variable that is set is filled in.
 */
export function windowsWords(line: string, valueOf: (name: string) => string | undefined): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let isQuoted = false;
  for (let at = 0; at < line.length;) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(line)?.[0] ?? '';
    const token = isQuoted && /^['^]/.test(match) ? match.charAt(0) : match;
    at += token.length;
    if (!isQuoted && /^\s$/.test(token)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (/^\\*"$/.test(token)) {
      // Before a quote, two backslashes stand for one, and one that is left over makes the quote text.
      const slashes = token.length - 1;
      word = (word ?? '') + '\\'.repeat(slashes >> 1) + '"'.repeat(slashes % 2);
      if (slashes % 2 === 0) isQuoted = !isQuoted;
    } else word = (word ?? '') + textOf(token, valueOf);
  }
  return word === undefined ? words : [...words, word];
}

function textOf(token: string, valueOf: (name: string) => string | undefined): string {
  if (token.length === 1) return token;
  if (token.startsWith('$')) return valueOf(token.replace(/[${}]/g, '')) ?? token;
  return token.startsWith('^') ? token.slice(1) : token.slice(1, -1);
}
