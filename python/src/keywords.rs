//! Rewrites the command's options in a message as Python's keywords.

const SWITCHES: [&str; 7] =
    ["both-strands", "locate", "circular", "aligned", "all-sites", "keep-ties", "raw"];
/// These words follow an option that is named without its value.
const NO_VALUES: [&str; 4] = ["and", "or", "as", "ranks"];

/// Splits the punctuation off the end of a word.
fn bare(word: &str) -> (&str, &str) {
    word.split_at(word.trim_end_matches([',', '.', ';', ':']).len())
}

fn keyword(option: &str, value: &str) -> String {
    let name = option.replace('-', "_");
    let is_number = value.len() == 1 || value.parse::<f64>().is_ok();
    match value.split_once('=') {
        Some((column, limit)) => format!("{name}={{\"{column}\": {limit}}}"),
        None if is_number => format!("{name}={value}"),
        None => format!("{name}=\"{value}\""),
    }
}

pub fn in_python(message: &str) -> String {
    let message = message.replace("seqlcs search", "seqlcs.search");
    let mut words = message.split(' ').peekable();
    let mut rewritten = Vec::new();
    while let Some(word) = words.next() {
        let Some((option, mut end)) = word.strip_prefix("--").map(bare) else {
            rewritten.push(word.to_owned());
            continue;
        };
        let text = if SWITCHES.contains(&option) {
            format!("{}=True", option.replace('-', "_"))
        } else if let Some(next) = words.next_if(|next| end.is_empty() && !NO_VALUES.contains(next))
        {
            let value;
            (value, end) = bare(next);
            keyword(option, value)
        } else {
            option.replace('-', "_")
        };
        let is_listed = end.is_empty() && words.peek().is_some_and(|next| next.starts_with("--"));
        rewritten.push(text + if is_listed { "," } else { end });
    }
    rewritten.join(" ")
}
