import { alternativesOf } from '../base/wildcards'

/**
 * The formats of providers' tokens. A length is a minimum, since providers make their tokens longer over time. A token
 * must have 18 characters in a row with no blank, slash or plus, or else `TextMasker.mayMask` must know its prefix.
 */
const TOKENS: Readonly<Record<string, RegExp>> = {
  'AWS access key': /(?:AKIA|ASIA|ABIA|ACCA)[A-Z\d]{16}(?![A-Z\d])/,
  'AWS Bedrock': /ABSK[A-Za-z\d+/]{80,}=*|bedrock-api-key-[A-Za-z\d+/]{40,}=*/,
  Atlassian: /AT[AC]TT3[\w=-]{40,}/,
  DigitalOcean: /do[opr]_v1_[\da-f]{64,}/,
  'Docker Hub': /dckr_[op]at_[\w-]{20,}/,
  'GitHub installation': /ghs_\d+_[\w-]{10,}(?:\.[\w-]+){0,2}/,
  GitHub: /gh[pousr]_[A-Za-z\d]{20,}|github_pat_\w{20,}/,
  // Newer ones end in a version, a length and a checksum.
  GitLab: /gl(?:pat|oas|dt|rtr?|cbt|ptt|ft|imt|agent|soat|ffct|wt)-[\w-]{20,}(?:(?:\.[a-z\d]{2})?\.[a-z\d]{9})?/,
  'GitLab runner registration': /GR1348941[\w-]{20,}/,
  Google: /AIza[\w-]{35,}|ya29\.[\w.-]{20,}|GOCSPX-[\w-]{20,}|1\/\/0[\w-]{40,}/,
  'Google Gemini': /AQ\.Ab[\w-]{40,}/,
  // The last is an API key, which is `{"k":"` and more in base64.
  Grafana: /glsa_\w{32,}|glc_[A-Za-z\d+/]{32,}=*|eyJrIjoi[A-Za-z\d+/]{40,}=*/,
  Groq: /gsk_[A-Za-z\d]{40,}/,
  'HashiCorp Vault': /hv[bsr]\.[\w-]{24,}/,
  'Hugging Face': /hf_[A-Za-z\d]{30,}/,
  npm: /npm_[A-Za-z\d]{30,}/,
  'OpenAI, Anthropic, OpenRouter': /sk-(?:(?:proj|ant|svcacct|admin|or-v\d)-[\w-]{20,}|[A-Za-z\d]{20,})/,
  PyPI: /pypi-Ag[\w-]{50,}/,
  SendGrid: /SG\.[\w-]{16,}\.[\w-]{16,}/,
  Sentry: /sntry[saiu]_[\w+/=]{40,}/,
  Shopify: /shp(?:at|ca|pa|ss)_[\da-fA-F]{32,}/,
  Slack: /(?:xoxe\.)?xox[abceoprs]-[\w-]{13,}|xoxd-[\w%+/=-]{40,}|xapp-\d-[\w-]{13,}|xwfp-[\w-]{13,}/,
  Stripe: /[sr]k_(?:live|test|org)_\w{10,}/,
  Supabase: /sbp_(?:oauth_|v\d_)?[\da-f]{40,}|sb_secret_[\w-]{20,}/,
  'Standard Webhooks, Stripe': /whsec_[\w+/]{20,}=*/,
  xAI: /xai-[A-Za-z\d]{60,}/,
}

export const PROVIDER_TOKENS = alternativesOf(TOKENS)
