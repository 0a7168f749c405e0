import { Kind, parse, TokenKind, visit, type ASTNode, type Location, type Token } from "graphql";
import { OPEN_TO_ALL } from "./schema.ts";

/**
 * The schema in a form that every AppSync takes. Its parser long refused "descriptions" and read
 * `#` comments in their place, and it fails on some comments inside an enum.
 */
export function deployedSchema(source: string): string {
  const edits: { start: number; end: number; text: string }[] = [];
  const replace = (place: Location | Token | undefined, text: string) => {
    if (place) edits.push({ start: place.start, end: place.end, text });
  };

  visit(parse(source), {
    enter(node: ASTNode) {
      const isDirective = node.kind === Kind.DIRECTIVE || node.kind === Kind.DIRECTIVE_DEFINITION;
      if (isDirective && node.name.value === OPEN_TO_ALL) replace(node.loc, "");
      if (node.kind === Kind.ENUM_TYPE_DEFINITION || node.kind === Kind.ENUM_TYPE_EXTENSION) {
        let token: Token | null | undefined = node.name.loc?.startToken;
        for (; token && token !== node.loc?.endToken; token = token.next) {
          if (token.kind === TokenKind.COMMENT) replace(token, "");
        }
      }
      if ("description" in node && node.description) {
        const { value, loc } = node.description;
        replace(loc, node.kind === Kind.ENUM_VALUE_DEFINITION ? " " : comment(value, source, loc));
      }
    },
  });
  return edits
    .sort((a, b) => b.start - a.start)
    .reduce((text, edit) => text.slice(0, edit.start) + edit.text + text.slice(edit.end), source);
}

function comment(text: string, source: string, place?: Location): string {
  const indent = " ".repeat((place?.startToken.column ?? 1) - 1);
  const lines = text.split(/\r\n?|\n/).map((line) => `# ${line.replace(/\p{Cc}/gu, " ")}`);
  const endsItsLine = /^[ \t]*[\r\n]/.test(source.slice(place?.end));
  return lines.join(`\n${indent}`) + (endsItsLine ? "" : "\n");
}
