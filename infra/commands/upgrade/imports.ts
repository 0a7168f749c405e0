/** Resolves the conflicts that consist of `import`, `use` and `mod` lines, by merging them as sets. */

/** One statement, or a blank line. Statements with one `key` take names from the same place. */
interface Statement {
  text: string;
  key: string;
  names: string[];
  /** What statements are sorted by. */
  order: string;
  write: (names: string[]) => string;
}

export const CONFLICT = /^<{7} .*\n([^]*?)^\|{7} .*\n([^]*?)^={7}\n([^]*?)^>{7} .*\n/gm;
const STATEMENT = /\n|(?:#\[.*\]\n)*(?:import [^;]*|(?:pub\S* )?(?:use [^;]*|mod \w+));\n/gy;
const RUST_USE = /^([^{}]*?use [\w:]+)::(?:\{([^{}]*)\}|([\w ]+));\n$/;
const NAMED_IMPORT = /^(import (?:type )?)\{([^{}]*)\}( from .*;\n)$/;

const listed = (names: string) =>
  names
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);

function statement(text: string): Statement {
  const order = /"(.*)"/.exec(text)?.[1] ?? /(?:use|mod) [^]*/.exec(text)?.[0] ?? "";
  const [, path, group, single = ""] = RUST_USE.exec(text) ?? [];
  if (path) {
    const write = (names: string[]) => {
      const list = names.toSorted().sort((a, b) => Number(b === "self") - Number(a === "self"));
      const bare = list.length === 1 && list[0] !== "self";
      return `${path}::${bare ? list.join("") : `{${list.join(", ")}}`};\n`;
    };
    return { text, key: path, names: listed(group ?? single), order, write };
  }
  const [, start, names = "", end = ""] = NAMED_IMPORT.exec(text) ?? [];
  if (start) {
    const write = (list: string[]) => `${start}{ ${list.join(", ")} }${end}`;
    return { text, key: start + end, names: listed(names), order, write };
  }
  return { text, key: text, names: [text], order, write: () => text };
}

/** Nothing if the text holds anything else, or part of a statement. */
function parse(text: string): Statement[] | undefined {
  const found = text.match(STATEMENT) ?? [];
  // A nested list could name again, in other words, what the other side imports.
  if (found.join("") !== text || /\{[^}]*\{|\/\//.test(text)) return undefined;
  return found.map(statement);
}

function mergeStatements(ours: Statement[], base: Statement[], theirs: Statement[]): string {
  const merged = [...theirs];
  for (const own of ours) {
    if (own.text === "\n" || merged.some(({ key }) => key === own.key)) continue;
    const next = merged.findIndex(({ order }) => order > own.order);
    merged.splice(next < 0 ? merged.findLastIndex(({ order }) => order) + 1 : next, 0, own);
  }
  const lines = merged.map(({ text, key, names, write }, index) => {
    if (text === "\n") return text;
    if (merged.findIndex((other) => other.key === key) < index) return "";
    const [mine = [], old = [], yours = []] = [ours, base, theirs].map((side) =>
      side.filter((other) => other.key === key).flatMap((other) => other.names),
    );
    const kept = [...new Set([...yours, ...mine])].filter(
      (name) => !old.includes(name) || (mine.includes(name) && yours.includes(name)),
    );
    if (kept.length === 0) return "";
    return kept.join() === names.join() ? text : write(kept);
  });
  return lines.join("");
}

/** `text` has conflicts in git's diff3 style. Those of other kinds stay as they are. */
export function mergeImports(text: string): { text: string; resolved: boolean } {
  const merged = text.replace(CONFLICT, (conflict, ...found: [string, string, string, number]) => {
    const [ours, base, theirs] = [found[0], found[1], found[2]].map(parse);
    // An attribute just above belongs to whichever statement comes first.
    const underAttribute = /#\[.*\]\n$/.test(text.slice(0, found[3]));
    return ours && base && theirs && !underAttribute
      ? mergeStatements(ours, base, theirs)
      : conflict;
  });
  return { text: merged, resolved: merged !== text && !/^<{7} /m.test(merged) };
}
