//! The tokens that can be told by the prefix that their issuer gives them.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::{Candidate, Evidence};
use crate::redact::names::{Form, Name, Strength};
use crate::redact::spellings::{Escaping, basic_password};

/// What each is called, its prefixes, and an expression for what follows one.
const SHAPES: &[(&str, &str, &str)] = &[
    ("GitHub token", "ghp_ gho_ ghu_ ghs_ ghr_ github_pat_", r"\w{30,}"),
    ("GitLab token", "glpat- glptt- glrt- gldt- glcbt- gloas- glft-", r"[\w-]{20,}"),
    ("AWS access key", "AKIA ASIA ABIA", r"[A-Z0-9]{16}\b"),
    ("Slack token", "xoxa- xoxb- xoxe- xoxp- xoxr- xoxs- xapp-", r"[A-Za-z0-9-]{10,}"),
    ("Stripe key", "sk_live_ sk_test_ rk_live_ rk_test_ whsec_", r"[A-Za-z0-9]{16,}"),
    ("API key", "sk-proj- sk-ant- sk-svcacct- sk-admin- sk-or-", r"[\w-]{20,}"),
    ("API key", "sk-", r"[A-Za-z0-9]{20,}"),
    ("API key", "gsk_ xai- pplx- r8_ lin_api_ ntn_ sbp_", r"[A-Za-z0-9]{36,}"),
    ("Google key", "AIza GOCSPX- ya29.", r"[\w-]{24,}"),
    ("PyPI token", "pypi-AgE", r"[\w-]{30,}"),
    ("npm token", "npm_", r"[A-Za-z0-9]{30,}"),
    ("Hugging Face token", "hf_", r"[A-Za-z0-9]{30,}"),
    ("SendGrid key", "SG.", r"[\w-]{20,}\.[\w-]{30,}"),
    ("Mailgun key", "key-", r"[0-9a-f]{32}\b"),
    ("Shopify token", "shpat_ shpca_ shppa_ shpss_", r"[0-9a-fA-F]{32}"),
    ("Square token", "sq0atp- sq0csp-", r"[\w-]{22,}"),
    ("DigitalOcean token", "dop_v1_ doo_v1_ dor_v1_", r"[0-9a-f]{64}"),
    ("Databricks token", "dapi", r"[0-9a-f]{32}"),
    ("Docker token", "dckr_pat_", r"[\w-]{24,}"),
    ("Vault token", "hvs. hvb.", r"[\w-]{24,}"),
    ("Grafana token", "glsa_ glc_", r"[\w+/=]{32,}"),
    ("Sentry token", "sntrys_ sntryu_", r"[\w+/=]{32,}"),
    ("Atlassian token", "ATATT3", r"[\w=-]{40,}"),
    ("Telegram token", ":AA", r"[\w-]{32,33}\b"),
    ("age key", "AGE-SECRET-KEY-1", r"[A-Z0-9]{58}"),
    ("Django key", "django-insecure-", r"[\w!@#$%^&*()=+-]{40,}"),
    ("JSON Web Token", "eyJ", r"[\w-]{8,}\.[\w-]{8,}\.[\w-]{8,}"),
    ("webhook", "hooks.slack.com/services/ discord.com/api/webhooks/", r"[\w/-]{20,}"),
    (BEARER, "Bearer", r" [\w.~+/-]{16,}=*"),
    (BASIC, "Basic", r" [A-Za-z0-9+/]{8,}=*"),
];
const BEARER: &str = "bearer token";
const BASIC: &str = "Basic authentication";

static ANY_SHAPE: LazyLock<Regex> = LazyLock::new(|| {
    let shapes: Vec<_> =
        SHAPES.iter().map(|(_, prefixes, rest)| format!("(?:{}){rest}", any_of(prefixes))).collect();
    Regex::new(&format!("(?-u){}", shapes.join("|"))).expect("the shapes are valid")
});

pub fn cue() -> String {
    let prefixes: Vec<_> = SHAPES.iter().map(|(_, prefixes, _)| any_of(prefixes)).collect();
    format!(r"(?:{})[ \w][\w+/-]{{7}}", prefixes.join("|"))
}

fn any_of(prefixes: &str) -> String {
    prefixes.split(' ').map(regex::escape).collect::<Vec<_>>().join("|")
}

pub fn find(text: &[u8], found: &mut Vec<Candidate>) {
    let mut from = 0;
    while let Some(token) = ANY_SHAPE.find_at(text, from) {
        from = token.start() + 1;
        let starts = |prefix: &&str| token.as_bytes().starts_with(prefix.as_bytes());
        let shape =
            SHAPES.iter().find_map(|(label, prefixes, _)| Some((*label, prefixes.split(' ').find(starts)?)));
        let Some((label, prefix)) = shape else { continue };
        // A short prefix can be the end of a word, as in `task-`, but the `n` of `\n` is no word.
        let ends_word = match &text[..token.start()] {
            [.., b'\\', _] | [.., b'%', _, _] | [] => false,
            [.., last] => {
                last.is_ascii_alphanumeric() && prefix.len() <= 4 && !prefix.starts_with([':', 'g'])
            }
        };
        let (name, mut range) = (Name::described(label, Strength::Strong), token.range());
        let after_scheme = range.start + prefix.len() + 1;
        match label {
            _ if ends_word => {}
            BEARER => found.push(Candidate::new(
                name.with_strength(Strength::Likely),
                after_scheme..range.end,
                Escaping::None,
            )),
            BASIC if basic_password(&text[after_scheme..range.end]).is_none() => {}
            BASIC => {
                found.push(Candidate::new(Name { form: Form::Authorization, ..name }, range, Escaping::None))
            }
            _ => {
                range.start +=
                    if prefix.ends_with('/') { prefix.len() } else { usize::from(prefix.starts_with(':')) };
                from = range.end;
                found.push(Candidate {
                    evidence: Evidence::Shape,
                    ..Candidate::new(name, range, Escaping::None)
                });
            }
        }
    }
}
