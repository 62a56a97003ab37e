//! The attribute dictionaries at the end of NetworkX's lines: `A B {'weight': 0.5}`.

/// Splits a line into its ends and the inside of its dictionary.
pub(super) fn split_off(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_end().strip_suffix('}')?;
    let opens = |&(place, _): &(usize, &str)| {
        line[..place].ends_with([' ', '\t', ',', ';'])
            && (place + 1 == line.len() || line[place + 1..].starts_with(['\'', '"']))
    };
    let (place, _) = line.match_indices('{').find(opens)?;
    Some((&line[..place], &line[place + 1..]))
}

/// The keys and values at the top level, without their quotes.
pub(super) fn entries(dictionary: &str) -> impl Iterator<Item = (&str, &str)> {
    fn bare(text: &str) -> &str {
        text.trim().trim_matches(['\'', '"'])
    }
    split_outside_brackets(dictionary, ',').filter_map(|entry| {
        let mut sides = split_outside_brackets(entry, ':');
        Some((bare(sides.next()?), bare(sides.next()?)))
    })
}

fn split_outside_brackets(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut depth, mut quote, mut is_escaped) = (0i64, None, false);
    text.split(move |letter| {
        match (quote, letter) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) => quote = quote.filter(|_| letter != open),
            (None, '\'' | '"') => quote = Some(letter),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return depth == 0 && letter == separator,
        }
        false
    })
}
