/** What a REST API answers by itself, in the shape of the function's errors. */
import { z } from "zod";

const Template = z.object({
  status: z.int().min(300).max(599),
  /** Each value is text in single quotes, or a variable. */
  headers: z.record(z.string(), z.string()),
  body: z.string().min(1),
});
type Template = z.infer<typeof Template>;

const Status = z.enum(["400", "401", "403", "404", "413", "415", "429", "500", "502", "504"]);
type Status = z.infer<typeof Status>;

/** What the router's `render_errors` gives for each status of the gateway's. */
export const GatewayErrors = z.record(Status, Template);
export type GatewayErrors = z.infer<typeof GatewayErrors>;

/**
 * Every type of response, with its usual status. All are listed, since a status that is set on one
 * of the two defaults is also that of each type that falls back on it.
 */
const TYPES: Record<string, Status> = {
  BAD_REQUEST_BODY: "400",
  BAD_REQUEST_PARAMETERS: "400",
  DEFAULT_4XX: "400",
  UNAUTHORIZED: "401",
  ACCESS_DENIED: "403",
  EXPIRED_TOKEN: "403",
  INVALID_API_KEY: "403",
  INVALID_SIGNATURE: "403",
  MISSING_AUTHENTICATION_TOKEN: "403",
  WAF_FILTERED: "403",
  RESOURCE_NOT_FOUND: "404",
  REQUEST_TOO_LARGE: "413",
  UNSUPPORTED_MEDIA_TYPE: "415",
  QUOTA_EXCEEDED: "429",
  THROTTLED: "429",
  API_CONFIGURATION_ERROR: "500",
  AUTHORIZER_CONFIGURATION_ERROR: "500",
  AUTHORIZER_FAILURE: "500",
  DEFAULT_5XX: "502",
  INTEGRATION_FAILURE: "504",
  INTEGRATION_TIMEOUT: "504",
};

const PROBLEMS: Partial<Record<Status, object>> = {
  400: { status: 400, code: "BadRequest", title: "Bad Request" },
  401: { status: 401, code: "Unauthorized", title: "Unauthorized" },
  403: { status: 403, code: "Forbidden", title: "Forbidden" },
  404: { status: 404, code: "NotFound", title: "Not Found" },
  413: { status: 413, code: "PayloadTooLarge", title: "Payload Too Large" },
  415: { status: 415, code: "UnsupportedMediaType", title: "Unsupported Media Type" },
  429: { status: 429, code: "Unavailable", title: "Too Many Requests" },
};

/** The gateway keeps its choice of status, so the body names it only where that is certain. */
function fieldsOf(type: string, status: Status): object {
  if (type === "DEFAULT_4XX") return { code: "BadRequest", title: "Request Refused" };
  if (type === "INTEGRATION_TIMEOUT") {
    return { status: 504, code: "Timeout", title: "Gateway Timeout" };
  }
  return PROBLEMS[status] ?? { code: "Internal", title: "Server Error" };
}

function problem(type: string, status: Status): Omit<Template, "status"> {
  const fixed = JSON.stringify({ type: "about:blank", ...fieldsOf(type, status) }).slice(1, -1);
  return {
    headers: {
      "content-type": "'application/problem+json'",
      ...(status === "401" && { "www-authenticate": "'Bearer'" }),
    },
    body: `{${fixed},"detail":$context.error.messageString,"requestId":"$context.requestId"}`,
  };
}

/** What a request with no token is to get. */
export const unauthorized = (rendered?: GatewayErrors): Template =>
  rendered?.[401] ?? { status: 401, ...problem("UNAUTHORIZED", "401") };

/** As the gateway spells its own, so that ours replaces it however names are compared. */
const capitalized = (name: string) => name.replace(/^www|\b[a-z]/g, (it) => it.toUpperCase());

/** The value of `x-amazon-apigateway-gateway-responses`. */
export function gatewayResponses(corsOrigins: string[], rendered?: GatewayErrors): object {
  // These responses cannot choose from a list. They hold no data, so any origin may read them.
  const origin = corsOrigins.length > 1 ? "*" : corsOrigins[0];
  const cors = origin ? { "access-control-allow-origin": `'${origin}'` } : {};
  const responses = Object.entries(TYPES).map(([type, status]) => {
    const { headers, body } = rendered?.[status] ?? problem(type, status);
    const parameters = Object.entries({ ...headers, ...cors }).map(
      ([name, value]) => [`gatewayresponse.header.${capitalized(name)}`, value] as const,
    );
    const response = {
      // The hook's body may repeat its status, so the gateway must send that one.
      ...(rendered && { statusCode: String(rendered[status].status) }),
      responseParameters: Object.fromEntries(parameters),
      responseTemplates: { "application/json": body },
    };
    return [type, response] as const;
  });
  return Object.fromEntries(responses);
}
