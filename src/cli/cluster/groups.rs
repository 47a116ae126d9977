//! The clusters that were found, and their representatives as FASTA.

use std::sync::Arc;

use anyhow::Result;

use super::sizes::with_size;
use crate::cli::input::Records;
use crate::cli::output::sink::{Complete, Sink};
use crate::sequences::aligned::AlignedRows;

#[derive(Clone, Copy)]
pub struct Cluster {
    pub representative: usize,
    pub members: usize,
    /// The sum of its members' sizes.
    pub abundance: u64,
}

pub struct Groups {
    pub records: Arc<Records>,
    /// The indices of the records, as they were taken.
    pub order: Vec<usize>,
    /// In the order of their representatives.
    pub clusters: Vec<Cluster>,
    /// By record, the index of its cluster.
    pub cluster_of: Vec<usize>,
}

impl Groups {
    /// `sizes` is empty if nothing needs them.
    pub fn new(
        records: Arc<Records>,
        order: Vec<usize>,
        representatives: &[usize],
        sizes: &[u64],
    ) -> Groups {
        let mut clusters = Vec::new();
        let mut cluster_of = vec![0; records.len()];
        for &representative in order.iter().filter(|&&index| representatives[index] == index) {
            cluster_of[representative] = clusters.len();
            clusters.push(Cluster { representative, members: 0, abundance: 0 });
        }
        for (index, &representative) in representatives.iter().enumerate() {
            cluster_of[index] = cluster_of[representative];
            let cluster = &mut clusters[cluster_of[index]];
            cluster.members += 1;
            cluster.abundance =
                cluster.abundance.saturating_add(sizes.get(index).copied().unwrap_or(1));
        }
        Groups { records, order, clusters, cluster_of }
    }

    pub fn representative_of(&self, index: usize) -> usize {
        self.clusters[self.cluster_of[index]].representative
    }

    /// `rows` has the letters of aligned records.
    pub fn write_fasta(
        &self,
        rows: Option<&AlignedRows>,
        sums_sizes: bool,
        mut sink: Sink,
    ) -> Result<Complete> {
        let mut text = Vec::new();
        for &Cluster { representative, abundance, .. } in &self.clusters {
            let title = self.records.title(representative);
            let title = if sums_sizes { with_size(&title, abundance) } else { title };
            let row = rows.map(|rows| rows.row(representative));
            let letters = row.as_deref().unwrap_or(self.records.sequence(representative));
            [b">", &title[..], b"\n", letters, b"\n"]
                .iter()
                .for_each(|part| text.extend_from_slice(part));
            sink.write_if_full(&mut text)?;
        }
        sink.write_plain(text)?;
        sink.complete()
    }
}
