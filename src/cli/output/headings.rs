//! The columns of a table: the two IDs, and those of the library.

use crate::Column;
use crate::named::Named;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    QueryId,
    TargetId,
    Value(Column),
}

impl Heading {
    pub fn name(self) -> &'static str {
        all().find(|entry| entry.0 == self).map_or("", |entry| entry.1)
    }

    pub fn column(self) -> Option<Column> {
        if let Heading::Value(column) = self { Some(column) } else { None }
    }
}

/// Each with its name and its help. The default ones come first.
pub fn all() -> impl Iterator<Item = (Heading, &'static str, &'static str)> {
    let ids = [
        (Heading::QueryId, "query_id", "the query's ID: see --ids"),
        (Heading::TargetId, "target_id", "the target's ID"),
    ];
    ids.into_iter().chain(
        Column::CHOICES.iter().map(|&(column, name, help)| (Heading::Value(column), name, help)),
    )
}

pub fn find(name: &str) -> Result<Heading, String> {
    all().find(|entry| entry.1 == name).map(|entry| entry.0).ok_or_else(|| {
        let names: Vec<&str> = all().map(|entry| entry.1).collect();
        format!("there is no column {name:?}. The columns are {}", names.join(", "))
    })
}

pub fn numeric(name: &str) -> Result<Column, String> {
    let column = find(name)?.column().filter(|column| !column.is_text());
    column.ok_or_else(|| format!("this needs a column of numbers, and {name} holds text"))
}

/// What `--columns` names: `a,b` alone, or `+a,b` to add to the default.
pub struct Choice {
    pub named: Vec<Heading>,
    pub adds: bool,
}

impl Choice {
    pub fn parse(list: Option<&str>) -> Result<Choice, String> {
        let adds = list.is_none_or(|list| list.starts_with('+'));
        let names = list.into_iter().flat_map(|list| list.split(',')).map(str::trim);
        let named = names.map(|name| find(if adds { name.trim_start_matches('+') } else { name }));
        Ok(Choice { named: named.collect::<Result<_, _>>()?, adds })
    }

    pub fn headings(self, default: Vec<Column>) -> Result<Vec<Heading>, String> {
        let default = [Heading::QueryId, Heading::TargetId]
            .into_iter()
            .chain(default.into_iter().map(Heading::Value));
        let mut chosen: Vec<Heading> = default.filter(|_| self.adds).collect();
        let given = chosen.len();
        for heading in self.named {
            match chosen.iter().position(|&other| other == heading) {
                None => chosen.push(heading),
                Some(place) if place < given => {}
                Some(_) => return Err(format!("the column {} is named twice", heading.name())),
            }
        }
        Ok(chosen)
    }
}
