/** How API Gateway routes, on the app's own paths. No request here can change anything. */
import { unauthorized } from "../../kit/gateway-errors.ts";
import { RestWiring } from "../../kit/gateway-routes.ts";
import { accessAt, rulesOf } from "../../kit/route-access.ts";
import { readWiring } from "../../kit/wiring.ts";
import { inProject } from "../../local/support/project.ts";
import { holds, skip, type Assumption, type Subject } from "./assumption.ts";
import { call, request, type Answer } from "./calls.ts";

const UNKNOWN = "no-such-segment";
/** The function explains itself in sentences, which tells its errors from these. */
const GATEWAY_WORDS =
  /^(Unauthorized|Forbidden|Missing Authentication Token|Not Found|Internal server error)$/i;

/** A body from `render_errors` can be anything, but a REST API also marks its errors by a header. */
const isGateways = ({ status, headers, json }: Answer) =>
  headers.has("x-amzn-errortype") ||
  (status >= 400 && GATEWAY_WORDS.test(String(json.detail ?? json.message)));

function apiOf({ stage, user }: Subject) {
  const url = stage.restUrl ?? skip("the stage has no REST API");
  const { routes, gatewayErrors } = readWiring(inProject("functions"), "rest", RestWiring);
  const rules = rulesOf(routes);
  const paths = [...new Set(routes.map(({ path }) => path.replace(/\{[^}]+\}/g, "0")))];
  const accessTo = (path: string) => accessAt(rules, path.split("/").filter(Boolean));
  return {
    url,
    paths,
    accessTo,
    /** The status with which the function refuses a request that has no caller. */
    noCaller: unauthorized(gatewayErrors).status,
    /** What a REST API was told to answer to the same. */
    refusal: stage.httpFrontEnd === "http" ? undefined : unauthorized(gatewayErrors),
    /** The paths at which a GET is public, or private. */
    gets: (open: boolean) => paths.filter((path) => accessTo(path).get("GET") === open),
    signedIn: (method: string, path: string) =>
      call(url + path, { method, headers: { authorization: `Bearer ${user.token}` } }),
  };
}

const below = (path: string) => `${path.replace(/\/$/, "")}/${UNKNOWN}`;

export const GATEWAY: Assumption[] = [
  {
    name: "API Gateway gives a private route to the catch-all, which asks for a token",
    dependents:
      "kit/gateway-plan.ts lists only the paths whose access differs from the catch-all's. " +
      "A private route that the gateway leaves open refuses everyone, as it gets no claims.",
    async probe(subject) {
      const { url, paths, accessTo, gets, signedIn, noCaller, refusal } = apiOf(subject);
      const closed = paths.flatMap((path) =>
        [...accessTo(path)]
          .filter(([method, open]) => !open && !["ANY", "HEAD"].includes(method))
          .map(([method]) => ({ method, path })),
      );
      if (closed.length === 0) skip("the app has no private route");
      for (const { method, path } of closed) {
        const answer = await call(url + path, { method });
        const refused = answer.status === (refusal?.status ?? 401);
        holds(refused && isGateways(answer), `with no token, ${answer.seen}`);
      }
      for (const path of gets(false)) {
        const answer = await signedIn("GET", path);
        holds(answer.status !== noCaller && !isGateways(answer), `with a token, ${answer.seen}`);
      }
    },
  },
  {
    name: "API Gateway prefers a listed public route to the catch-all",
    dependents: "Every public route. kit/gateway-plan.ts has the order, in `candidates`.",
    async probe(subject) {
      const { url, gets } = apiOf(subject);
      if (gets(true).length === 0) skip("the app has no public GET");
      for (const path of gets(true)) {
        const answer = await call(url + path);
        holds(!isGateways(answer), `with no token, ${answer.seen}`);
      }
    },
  },
  {
    name: "API Gateway falls back to the catch-all below a listed path, and for its other methods",
    dependents:
      "The function's 404 and 405, and any private route under or beside a public one. " +
      "kit/gateway-plan.ts would have to repeat the catch-all under each listed path.",
    async probe(subject) {
      const { gets, accessTo, signedIn } = apiOf(subject);
      for (const path of ["/", ...gets(true)]) {
        const unrouted = ["PUT", "DELETE"].filter((method) => !accessTo(path).has(method));
        for (const [method, target] of [
          ...[path, below(path), below(below(path))].map((it) => ["GET", it] as const),
          ...unrouted.map((it) => [it, path] as const),
        ]) {
          const answer = await signedIn(method, target);
          holds(!isGateways(answer), `with a token, ${answer.seen}`);
        }
      }
    },
  },
  {
    name: "API Gateway lets a preflight through to any path without a token",
    dependents: "Every call from a browser. kit/gateway-plan.ts opens OPTIONS beside each ANY.",
    async probe(subject) {
      const { url, paths } = apiOf(subject);
      const [origin = "https://app.example"] = subject.stage.corsOrigins;
      const headers = { origin, "access-control-request-method": "POST" };
      for (const path of ["/", ...paths, ...paths.map(below)]) {
        const answer = await call(url + path, { method: "OPTIONS", headers });
        holds(answer.status < 500 && !isGateways(answer), answer.seen);
      }
    },
  },
  {
    name: "API Gateway's own refusal has the CORS header that it was given",
    dependents:
      "Pages that must see a 401 to sign in again. " +
      "See kit/gateway-errors.ts, and `cors` in kit/http-api.ts.",
    async probe(subject) {
      const { url, gets } = apiOf(subject);
      const { httpFrontEnd, corsOrigins, awsEndpointUrl } = subject.stage;
      const origin = corsOrigins[0] ?? skip("the stage allows no origin");
      if (httpFrontEnd === "http" && awsEndpointUrl) skip("the local HTTP API adds no such header");
      const path = gets(false)[0] ?? skip("the app has no private GET");
      const { headers, seen } = await call(url + path, { headers: { origin } });
      const allowed = headers.get("access-control-allow-origin");
      holds(allowed === origin || allowed === "*", `${seen}, allowing ${String(allowed)}`);
    },
  },
  {
    name: "API Gateway fills in the template of its refusal, whatever the client accepts",
    dependents:
      "Clients that read errors. The templates are in kit/gateway-errors.ts, " +
      "or come from render_errors through the router's http/errors/gateway.rs.",
    async probe(subject) {
      const { url, gets, refusal } = apiOf(subject);
      const wanted = refusal ?? skip("an HTTP API takes no templates");
      const path = gets(false)[0] ?? skip("the app has no private GET");
      for (const accept of ["*/*", "application/json", "text/html"]) {
        const response = await request(url + path, { headers: { accept } });
        const [{ status, headers }, text] = [response, await response.text()];
        const id = headers.get("x-amzn-requestid") ?? "";
        const body = wanted.body
          .replace(/\$context\.requestId|\$\{context\.requestId\}/g, id)
          .replaceAll("$context.error.messageString", '"Unauthorized"');
        const seen = `GET ${path}, accepting ${accept}, answered ${String(status)} ${text}`;
        holds(status === wanted.status && text === body, seen);
        for (const [name, value] of Object.entries(wanted.headers)) {
          const sent = headers.get(name);
          const expected = value.startsWith("'") ? value.slice(1, -1) : id;
          holds(sent === expected, `${seen}, with ${String(sent)} as ${name}`);
        }
      }
    },
  },
  {
    name: "API Gateway turns a compressed answer back into bytes",
    dependents:
      "`compression()` and every binary reply. kit/rest-definition.ts sets the media types.",
    async probe(subject) {
      const { url, gets } = apiOf(subject);
      const path = "/openapi.json";
      if (!gets(true).includes(path)) skip(`the app has no public ${path}`);
      const response = await request(url + path, { headers: { "accept-encoding": "gzip" } });
      if (response.headers.get("content-encoding") !== "gzip") skip(`${path} is not compressed`);
      const unpacked = await response.text().catch(() => "");
      holds(unpacked.startsWith("{"), `${path} says that it is gzip, and does not unpack`);
    },
  },
];
