//! The table of clusters: a row for each record, in input order.

use std::sync::Arc;

use anyhow::Result;

use super::groups::Groups;
use super::members;
use crate::Column;
use crate::cli::args::{ClusterArgs, ClusterFormat};
use crate::cli::output::field::{Names, write_count};
use crate::cli::output::headings;
use crate::cli::output::sink::Sink;
use crate::cli::output::{self, Layout, csv};
use crate::cli::usage::{Usage, refuse_if};
use crate::engine::Rules;
use crate::engine::pipeline::Workers;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    Id,
    RepresentativeId,
    Cluster,
    ClusterSize,
    Abundance,
    Split,
    /// Of the record as the query, and its representative as the target.
    OfPair(headings::Heading),
}

const DEFAULT_COUNT: usize = 4;
const OWN: [(Heading, &str); 6] = [
    (Heading::Id, "id"),
    (Heading::RepresentativeId, "representative_id"),
    (Heading::Cluster, "cluster"),
    (Heading::ClusterSize, "cluster_size"),
    (Heading::Abundance, "abundance"),
    (Heading::Split, "split"),
];

pub struct Table {
    columns: Vec<(Heading, &'static str)>,
    is_csv: bool,
}

impl Table {
    /// `--columns` has `a,b` alone, or `+a,b` to add to the default.
    pub fn new(args: &ClusterArgs) -> Result<Table, Usage> {
        let list = args.columns.as_deref();
        let adds = list.is_none_or(|list| list.starts_with('+'));
        let mut chosen = OWN[..if adds { DEFAULT_COUNT } else { 0 }].to_vec();
        let of_split = args.split.as_ref().map(|_| "split");
        for name in list.into_iter().flat_map(|list| list.split(',')).chain(of_split) {
            let name = name.trim().trim_start_matches('+');
            let of_pair =
                || headings::named(name).map(|found| (Heading::OfPair(found), found.name()));
            let entry = OWN.into_iter().find(|own| own.1 == name).or_else(of_pair);
            let entry =
                entry.ok_or_else(|| Usage(headings::unknown(name, &OWN.map(|own| own.1))))?;
            refuse_if(
                entry.0 == Heading::Split && of_split.is_none(),
                "the column split needs --split",
            )?;
            if !chosen.contains(&entry) {
                chosen.push(entry);
            }
        }
        Ok(Table { columns: chosen, is_csv: args.format == ClusterFormat::Csv })
    }

    pub fn header(&self) -> Vec<u8> {
        (self.columns.iter().map(|entry| entry.1).collect::<Vec<_>>().join(if self.is_csv {
            ","
        } else {
            "\t"
        }) + "\n")
            .into_bytes()
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn has_abundance(&self) -> bool {
        self.columns.iter().any(|entry| entry.0 == Heading::Abundance)
    }

    fn of_pairs(&self) -> impl Iterator<Item = headings::Heading> {
        self.columns.iter().filter_map(|entry| {
            if let Heading::OfPair(heading) = entry.0 { Some(heading) } else { None }
        })
    }

    pub fn columns(&self) -> Vec<Column> {
        self.of_pairs().filter_map(headings::Heading::column).collect()
    }

    /// `parts` has the name of each record's, if there is a split.
    pub fn write(
        &self,
        (groups, parts): (&Groups, &[&str]),
        on: (&Arc<Rules>, &Workers),
        names: &Arc<Names>,
        sink: &mut Sink,
    ) -> Result<()> {
        let records = &groups.records;
        let compared = 0..if self.of_pairs().next().is_some() { records.len() } else { 0 };
        let layout = Layout::Table(output::Table {
            headings: self.of_pairs().collect(),
            ..Default::default()
        });
        let shared = names.clone();
        let mut lines = members::lines(on, groups, compared, move |rows, text| {
            layout.write(rows, &shared, text).map(drop)
        })
        .fuse();
        let mut text = Vec::new();
        for (index, &number) in groups.cluster_of.iter().enumerate() {
            let cluster = groups.clusters[number];
            let start = text.len();
            let line = lines.next().transpose()?.unwrap_or_default();
            let mut fields = line.split(|&byte| byte == b'\t');
            for (heading, _) in &self.columns {
                match heading {
                    Heading::Id => names.write_id(records.id(index), &mut text),
                    Heading::RepresentativeId => {
                        names.write_id(records.id(cluster.representative), &mut text)
                    }
                    Heading::Cluster => write_count(number as u64 + 1, &mut text),
                    Heading::ClusterSize => write_count(cluster.members as u64, &mut text),
                    Heading::Abundance => write_count(cluster.abundance, &mut text),
                    Heading::Split => names.write_id(parts[index].as_bytes(), &mut text),
                    Heading::OfPair(_) => text.extend_from_slice(fields.next().unwrap_or_default()),
                }
                text.push(b'\t');
            }
            text.pop();
            text.push(b'\n');
            if self.is_csv {
                let with_tabs = text.split_off(start);
                text.extend(csv::from_tsv(&with_tabs));
            }
            sink.write_if_full(&mut text)?;
        }
        sink.write_plain(text)
    }
}
