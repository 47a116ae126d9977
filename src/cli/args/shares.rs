//! The value of `--split`.

use std::str::FromStr;

#[derive(Clone)]
pub struct Shares {
    pub names: Vec<String>,
    pub shares: Vec<f64>,
}

impl FromStr for Shares {
    type Err = String;

    fn from_str(text: &str) -> Result<Shares, String> {
        let expected = "expected two or more names with shares above 0, such as train=0.8,test=0.2";
        let mut all = Shares { names: Vec::new(), shares: Vec::new() };
        for part in text.split(',') {
            let (name, share) = part.rsplit_once('=').ok_or(expected)?;
            let name = name.trim().to_owned();
            let share = share.trim().trim_end_matches('%').parse::<f64>().ok();
            if all.names.contains(&name) {
                return Err(format!("two parts are named {name:?}"));
            }
            let is_name = !name.is_empty() && !name.contains(char::is_control);
            all.shares.push(
                share
                    .filter(|&share| is_name && share.is_normal() && share > 0.0)
                    .ok_or(expected)?,
            );
            all.names.push(name);
        }
        if all.names.len() > 1 { Ok(all) } else { Err(expected.to_owned()) }
    }
}
