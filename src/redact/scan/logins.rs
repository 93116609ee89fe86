//! Passwords that only their position gives away, in well-known commands and calls.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::{Candidate, is_blank, quotes, skip};
use crate::redact::names::{Name, Strength};
use crate::redact::spellings::Escaping;

pub const CUE: &str = r"curl |mysql|mariadb|sshpass |redis-cli |login[ (]|Auth\(|_password\(|@tcp\(|@unix\(";

/// What each is called, and an expression for all that stands before the password.
const COMMANDS: &[(&str, &str)] = &[
    ("curl --user", r#"\bcurl (?:[^\n|]* )?(?:-u ?|--user[ =])["']?[^\s:"']+:"#),
    ("mysql -p", r"\b(?:mysql|mariadb)[a-z]* (?:[^\n|]*? )?-p"),
    ("sshpass -p", r"\bsshpass -p ?"),
    ("redis-cli -a", r"\bredis-cli (?:[^\n|]*? )?-a "),
    ("login -p", r"\b(?:docker|podman|az|oc) login (?:[^\n|]*? )?-p "),
];
/// The same, where the password must be a literal.
const CALLS: &[(&str, &str)] = &[
    ("login()", r"\.login\([^,()\n]+, *"),
    ("Basic authentication", r"(?:Basic|Digest|Proxy)Auth\([^,()\n]+, *"),
    ("set_password()", r"\b(?:set|check|make|hash)_password\("),
];

static STARTS: LazyLock<Regex> = LazyLock::new(|| {
    let starts: Vec<_> = COMMANDS.iter().chain(CALLS).map(|(_, start)| format!("({start})")).collect();
    Regex::new(&format!("(?-u){}", starts.join("|"))).expect("the expressions are valid")
});
/// Go's drivers and the tools that are built on them take `user:password@tcp(host)`.
static ADDRESS: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?-u)\w:(\S+)@(?:tcp|unix)\(").expect("the expression is valid"));
static ANY_CUE: LazyLock<Regex> = LazyLock::new(|| Regex::new(CUE).expect("the cue is valid"));

pub fn find(text: &[u8], found: &mut Vec<Candidate>) {
    if !ANY_CUE.is_match(text) {
        return;
    }
    for groups in STARTS.captures_iter(text) {
        let Some(row) = groups.iter().skip(1).position(|group| group.is_some()) else { continue };
        let (at, is_command) = (groups.get_match().end(), row < COMMANDS.len());
        let label = if is_command { COMMANDS[row].0 } else { CALLS[row - COMMANDS.len()].0 };
        let value = match quotes::starting_at(text, at) {
            Some(literal) => Some(literal.inside).filter(|_| !literal.has_fields),
            None if is_command => {
                let limit = quotes::enclosing(text, at - 1).map_or(text.len(), |string| string.end.max(at));
                Some(at..skip(&text[..limit], at, |byte| !is_blank(byte) && !b"\r\n".contains(byte)))
            }
            None => None,
        };
        let name = Name::described(label, Strength::Likely);
        found.extend(value.map(|value| Candidate::new(name, value, Escaping::Backslashes)));
    }
    for password in ADDRESS.captures_iter(text).filter_map(|groups| groups.get(1)) {
        let name = Name::described("URL's password", Strength::Strong);
        let start = memchr::memmem::find(password.as_bytes(), b":")
            .filter(|_| password.as_bytes().starts_with(b"//"));
        let range = password.start() + start.map_or(0, |colon| colon + 1)..password.end();
        found.push(Candidate::new(name, range, Escaping::None));
    }
}
