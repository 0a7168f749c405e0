/** Resolves the conflicts that consist of a router's registrations, by merging them one by one. */
import { CONFLICT } from "./imports.ts";

/** A whole call on one line. Its method and the texts that it starts with say which route it is. */
const REGISTRATION = /^( +\.\w+\((?:"[^"]*", )+).*\)$/;

function parse(text: string): Map<string, string> | undefined {
  const routes = new Map<string, string>();
  for (const line of text.split("\n").slice(0, -1)) {
    const key = REGISTRATION.exec(line)?.[1];
    const isWhole = line.split("(").length === line.split(")").length;
    if (key === undefined || !isWhole || routes.has(key)) return undefined;
    routes.set(key, line);
  }
  return routes;
}

function mergeLines(...sides: string[]): string | undefined {
  const [ours, base, theirs] = sides.map(parse);
  if (!ours || !base || !theirs) return undefined;
  let merged = "";
  for (const key of new Set([...ours.keys(), ...theirs.keys()])) {
    const [mine, old, yours] = [ours, base, theirs].map((side) => side.get(key));
    // As with a file, what the project deleted stays deleted.
    if (old !== undefined && mine === undefined) continue;
    if (mine !== old && yours !== old && mine !== yours) return undefined;
    const line = mine === old ? yours : mine;
    if (line !== undefined) merged += `${line}\n`;
  }
  return merged;
}

/** `text` has conflicts in git's diff3 style. Those of other kinds stay as they are. */
export function mergeRoutes(text: string): string {
  return text.replace(
    CONFLICT,
    (conflict, ours: string, base: string, theirs: string) =>
      mergeLines(ours, base, theirs) ?? conflict,
  );
}
