//! The traces in a zip, and which of them the user means.

use std::collections::HashSet;

/// A trace in a zip, or in a zip inside that one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    /// With the names of the zips around it, as if they were folders.
    pub name: String,
    /// Its place in each zip, the outermost first.
    pub indexes: Vec<usize>,
}

/// macOS adds a file of attributes for each one that it zips or copies to another kind of disk.
pub fn is_attribute_file(name: &str) -> bool {
    name.split('/').any(|part| part == "__MACOSX" || part.starts_with("._"))
}

/// `a.html` beside `a.unstep` is the same trace again, so it is listed only if it is asked for by its name.
pub fn drop_pages_beside_traces(members: &mut Vec<Member>, wanted: Option<&str>) {
    let traces: HashSet<_> =
        members.iter().filter_map(|member| member.name.strip_suffix(".unstep").map(str::to_owned)).collect();
    if !wanted.is_some_and(|wanted| wanted.ends_with(".html")) {
        members.retain(|member| !member.name.strip_suffix(".html").is_some_and(|stem| traces.contains(stem)));
    }
}

/// The places of the names that `wanted` fits best: as a whole, as a number, as a part, or as a test's id.
pub fn matching(names: &[String], wanted: &str) -> Vec<usize> {
    let number = wanted.parse::<usize>().ok();
    let as_test = words(wanted.rsplit("::").next().unwrap_or(wanted));
    type Fit<'a> = &'a dyn Fn(usize, &str) -> bool;
    let fits: [Fit<'_>; 6] = [
        &|_, name| name.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('/')),
        &|index, _| number == Some(index + 1),
        &|_, name| name.trim_end_matches(".unstep").strip_suffix(wanted).is_some_and(starts_name),
        &|_, name| name.contains(wanted),
        &|_, name| words(name.trim_end_matches(".unstep")).ends_with(&as_test),
        &|_, name| words(name).to_lowercase().contains(&as_test.to_lowercase()),
    ];
    let found =
        fits.iter().map(|fits| (0..names.len()).filter(|index| fits(*index, &names[*index])).collect());
    found.into_iter().find(|found: &Vec<_>| !found.is_empty()).unwrap_or_default()
}

/// Whether what follows a text is the name of a file, or of a test in a module.
fn starts_name(before: &str) -> bool {
    before.is_empty() || before.ends_with(['/', '.'])
}

/// A file's name has `-` where a test's id has brackets or blanks.
fn words(name: &str) -> String {
    let words =
        name.split(|letter: char| letter.is_ascii() && !letter.is_ascii_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty()).flat_map(|word| ["-", word]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closest_fit_wins() {
        let names =
            ["a.zip/m.test_pay.unstep", "m.test_pay_twice.unstep", "m.test_x-GET-2.unstep"].map(String::from);
        assert_eq!(matching(&names, "a.zip"), [0]);
        assert_eq!(matching(&names, "test_pay"), [0]);
        assert_eq!(matching(&names, "pay"), [0, 1]);
        assert_eq!(matching(&names, "tests/m.py::test_x[GET]"), [2]);
        assert!(matching(&names, "refund").is_empty());
    }
}
