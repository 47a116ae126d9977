//! One VCF for all samples, with haploid genotypes. It holds their changes until the last has come.

mod variants;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Write;
use std::ops::Range;

use anyhow::{Result, bail};
use xxhash_rust::xxh3::xxh3_128;

use super::field::{Names, write_count};
use super::named_row::{NamedRow, Rows};
use super::sam::write_reference_name;
use super::sink::Sink;
use crate::align::changes::{self, Status};
use crate::cli::input::excerpt;
use variants::{Site, Variant, variants};

/// A reference record.
#[derive(PartialEq, Eq)]
struct Contig {
    name: Vec<u8>,
    len: usize,
    digest: u128,
}

/// What one row says.
pub struct Calls {
    sample: Vec<u8>,
    contig: Contig,
    variants: Vec<Variant>,
    /// Where the sample cannot be said to have the reference's letters, in order.
    absent: Vec<Range<usize>>,
}

pub fn calls(all: &Rows, names: &Names) -> Vec<Calls> {
    let of_row = |row: NamedRow<'_>| {
        let (changes, reference) = (row.changes(), row.whole_target);
        let mut name = Vec::new();
        write_reference_name(row.target_id(), names, &mut name);
        let mut absent = [&changes.missing[..], &changes.deletions].concat();
        absent.extend((changes.status == Status::Unmatched).then_some(0..reference.len()));
        Calls {
            sample: row.query_id().to_vec(),
            contig: Contig { name, len: reference.len(), digest: xxh3_128(reference) },
            variants: variants(changes, reference),
            absent: changes::joined(absent),
        }
    };
    (0..all.len()).map(|index| of_row(NamedRow::new(all, index))).collect()
}

struct Sample {
    name: Vec<u8>,
    contig: usize,
    /// The last comes first, so that those behind the current line can be dropped.
    absent: Vec<Range<usize>>,
}

impl Sample {
    /// The sites must come in their order.
    fn has_letters_of(&mut self, contig: usize, site: &Site) -> bool {
        if contig != self.contig {
            return false;
        }
        while self.absent.pop_if(|range| range.end <= site.start).is_some() {}
        self.absent.last().is_none_or(|range| range.start >= site.start + site.reference.len())
    }
}

/// Each allele of a site, with the samples that have it.
type Carriers = BTreeMap<Vec<u8>, Vec<u32>>;

#[derive(Default)]
pub struct Vcf {
    contigs: Vec<Contig>,
    contig_indices: HashMap<Vec<u8>, usize>,
    samples: Vec<Sample>,
    sample_names: HashSet<Vec<u8>>,
    sites: BTreeMap<(usize, Site), Carriers>,
}

impl Vcf {
    pub fn add(&mut self, Calls { sample, contig, variants, mut absent }: Calls) -> Result<()> {
        if !self.sample_names.insert(sample.clone()) {
            bail!(
                "the sample {} comes twice, and VCF has one column for each name. Rename one, or give --ids header \
                 or --ids file",
                excerpt(&sample)
            );
        }
        let index = *self.contig_indices.entry(contig.name.clone()).or_insert(self.contigs.len());
        match self.contigs.get(index) {
            None => self.contigs.push(contig),
            Some(known) if *known == contig => {}
            Some(_) => bail!(
                "two different references are named {}, and VCF needs one sequence for each name. Rename one",
                excerpt(&contig.name)
            ),
        }
        for Variant { site, allele } in variants {
            let carriers = self.sites.entry((index, site)).or_default().entry(allele).or_default();
            carriers.push(self.samples.len() as u32);
        }
        absent.reverse();
        self.samples.push(Sample { name: sample, contig: index, absent });
        Ok(())
    }

    /// Gives the number of sites.
    pub fn write(mut self, sink: &mut Sink) -> Result<u64> {
        let mut out = self.header()?;
        // By sample, the number of its allele, or 0.
        let mut genotypes = vec![0; self.samples.len()];
        for ((contig, site), carriers) in &self.sites {
            out.extend_from_slice(&self.contigs[*contig].name);
            write!(out, "\t{}\t.\t", site.start + 1)?;
            out.extend_from_slice(&site.reference);
            for (number, (allele, samples)) in (1..).zip(carriers) {
                out.push(if number == 1 { b'\t' } else { b',' });
                out.extend_from_slice(allele);
                samples.iter().for_each(|&sample| genotypes[sample as usize] = number);
            }
            out.extend_from_slice(b"\t.\t.\t.\tGT");
            for (sample, genotype) in self.samples.iter_mut().zip(&mut genotypes) {
                out.push(b'\t');
                match std::mem::take(genotype) {
                    0 if !sample.has_letters_of(*contig, site) => out.push(b'.'),
                    number => write_count(number, &mut out),
                }
            }
            out.push(b'\n');
            sink.write_if_full(&mut out)?;
        }
        sink.write_plain(out).map(|()| self.sites.len() as u64)
    }

    fn header(&self) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        writeln!(out, "##fileformat=VCFv4.2\n##source=seqlcs {}", env!("CARGO_PKG_VERSION"))?;
        for Contig { name, len, .. } in self.contigs.iter().filter(|contig| contig.len > 0) {
            out.extend(
                [b"##contig=<ID=", &name[..], format!(",length={len}>\n").as_bytes()].concat(),
            );
        }
        writeln!(out, "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">")?;
        write!(out, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")?;
        if !self.samples.is_empty() {
            write!(out, "\tFORMAT")?;
        }
        self.samples.iter().for_each(|sample| out.extend([b"\t", &sample.name[..]].concat()));
        out.push(b'\n');
        Ok(out)
    }
}
