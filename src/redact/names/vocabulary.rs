//! The words that people name secrets with, and how the words of one name add up.

use super::{Form, Strength};
use crate::redact::word_list::WordList;

/// Every built-in secret-like name holds one of these, so a text with none needs no closer look.
pub static HINTS: WordList = WordList::new(
    "pass pwd secret token key auth cred jwt cookie bearer session phpsess signature salt pepper psk \
     identified mnemonic",
);
/// The same, but these occur inside many words, so they count only at the end of one.
pub static SHORT_HINTS: WordList = WordList::new("pw pat pin sig otp");

/// A word that is or ends in one of these names a secret.
static SECRETS: WordList =
    WordList::new("password passwd passphrase passcode secret credential creds authorization secretkey");
/// These name a secret after one of the [`QUALIFIERS`], and may name something else without one.
static AMBIGUOUS: WordList = WordList::new("key token pass pwd pw pat pin jwt auth mnemonic");
static QUALIFIERS: WordList = WordList::new(
    "access account admin api app application auth authentication bearer bot client consumer crypto csrf \
     database db decryption deploy encrypt encryption fernet hmac jwt licence license login mail master oauth \
     personal priv private refresh root secret security service session shared sign signing smtp ssh \
     subscription tls user vault webhook xsrf card sim wallet aes rsa \
     anthropic aws azure datadog discord docker ftp gemini gh github gitlab hf ldap mailgun mongo mysql npm \
     openai pg postgres pypi redis sendgrid sentry slack sql stripe telegram twilio",
);
/// After one of these, an ambiguous word has its everyday meaning: `sort_key`, `eos_token`, `first_pass`.
static EVERYDAY: WordList = WordList::new(
    "sort primary foreign partition cache public pub publishable idempotency object routing group index \
     lookup hash range row column dict map shard lock unique composite config item id by hot order dedup \
     eos bos pad unk sep cls mask start end stop max min num page next prev continuation cancel cancellation \
     first second last render single multi low high band proxy com sur over under tres",
);
/// After one of these, a name is about a secret and does not hold it.
static DESCRIPTORS: WordList = WordList::new(
    "age alg algo algorithm alias arg arn attr audience backend changed class cmd column command count days \
     dir domain enabled encoding endpoint env error errors exp expiration expire expires expiry field fields \
     file filename format hasher hashers help hint host hours id ids issuer kind label len length lifetime \
     limit location max message method min minutes mode model msg name names param path pattern policy port \
     prefix project prompt provider re ref regex region required rounds rules schema scheme scope scopes \
     seconds size sock source status strength suffix table template time timeout title ttl type uri url \
     usage username validator validators var version view widget",
);
/// These say which secret, or in what form, and leave a name as sure as it was.
static NEUTRAL: WordList = WordList::new(
    "value values val str string bytes b base hex raw plain plaintext text data json pem header list set map \
     dict hash input new old current confirm confirmation again repeat prod production dev test staging live \
     local primary secondary replica backup fallback fallbacks admin root user read write ro rw a v",
);
/// A name that starts with one of these is probably a switch: `use_password`.
static SWITCHES: WordList = WordList::new("is has use with no show hide require ask allow need needs skip");
/// Among a secret's parts, these are the ones that are no secret: `credentials["host"]`.
static PUBLIC_PARTS: WordList = WordList::new(
    "user username login email account server hostname address database db dbname engine driver environment \
     description style",
);

/// How sure a name of these lower-case words makes us. A `setting` is an environment variable, an option or a
/// constant, where no token is a lexer's and no key a dict's.
pub fn strength(words: &[&str], setting: bool) -> Option<Strength> {
    let mut found = None;
    for (index, &word) in words.iter().enumerate() {
        let before = words[..index].last().copied();
        found = match word {
            "for" | "of" | "by" if found.is_some() => break,
            "id" if matches!(before, Some("session" | "secret")) => Some(Strength::Weak),
            _ => match word_strength(word, before, setting) {
                Some(strength) => found.max(Some(strength)),
                None if DESCRIPTORS.has(word) => None,
                None if NEUTRAL.has(word) => found,
                None => found.min(Some(Strength::Likely)),
            },
        };
    }
    if SWITCHES.has(words.first()?) { found.min(Some(Strength::Likely)) } else { found }
}

fn word_strength(word: &str, before: Option<&str>, setting: bool) -> Option<Strength> {
    let singular = singular(word);
    if SECRETS.iter().any(|ending| singular.ends_with(ending)) {
        return Some(Strength::Strong);
    }
    match singular {
        "cookie" | "bearer" | "sessionid" | "jsessionid" | "phpsessid" | "signature" | "sig" | "salt" => {
            return Some(Strength::Weak);
        }
        // The shell's previous working directory.
        "oldpwd" => return None,
        "pepper" | "psk" | "otp" | "totp" => return Some(Strength::Likely),
        _ => {}
    }
    // People also write a qualifier and its word as one: `DBPASS`, `apikey`.
    let core = AMBIGUOUS.iter().find(|core| singular.ends_with(core))?;
    let joined = Some(&singular[..singular.len() - core.len()]).filter(|start| !start.is_empty());
    let qualifier = joined.or(before);
    let is_qualified = qualifier.is_some_and(|word| {
        QUALIFIERS.has(word) || QUALIFIERS.iter().any(|known| known.len() > 2 && word.ends_with(known))
    });
    let is_plural = singular.len() < word.len();
    match core {
        "auth" if joined.is_none() || is_qualified || joined == Some("o") => {
            Some(if setting { Strength::Likely } else { Strength::Weak })
        }
        _ if is_qualified => Some(Strength::Strong),
        _ if qualifier.is_some_and(|word| EVERYDAY.has(word)) => None,
        "pwd" | "pw" | "jwt" if joined.is_none() => Some(Strength::Strong),
        "token" | "pass" if setting && !is_plural && joined.is_none() => Some(Strength::Strong),
        "pass" | "pwd" if setting || qualifier.is_none() => Some(Strength::Likely),
        "token" => Some(if setting { Strength::Likely } else { Strength::Weak }),
        "key" if setting && joined.is_none() && before.is_some() => Some(Strength::Likely),
        "key" | "pat" if setting => Some(Strength::Weak),
        _ => None,
    }
}

/// What a name of these words holds: one secret, several, or a header that has secrets in it.
pub fn form(words: &[&str]) -> Form {
    let last = words.iter().rev().find(|word| !NEUTRAL.has(word)).copied().unwrap_or_default();
    match last {
        "authorization" | "auth" => Form::Authorization,
        "cookie" | "cookies" => Form::Cookies,
        "credentials" | "creds" => Form::One,
        _ if singular(last).len() < last.len() || words.contains(&"list") => Form::Several,
        _ => Form::One,
    }
}

/// Whether a key of these words, in a dict of secrets, holds something about them that is no secret.
pub fn is_public_part(words: &[&str]) -> bool {
    words.last().is_some_and(|word| DESCRIPTORS.has(word) || PUBLIC_PARTS.has(word))
}

fn singular(word: &str) -> &str {
    word.strip_suffix('s').filter(|rest| !rest.ends_with('s') && *rest != "cred").unwrap_or(word)
}
