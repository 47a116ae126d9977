//! One VCF for all samples, with haploid genotypes. It holds their changes until the last sample has come.

mod names;
mod variants;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Write;
use std::ops::Range;
use std::sync::{Arc, Weak};

use anyhow::{Result, bail};
use xxhash_rust::xxh3::xxh3_128;

use super::field::write_count;
use super::samples::{Reference, Sample};
use super::sink::Sink;
use crate::align::changes::{self, Status};
use crate::cli::input::{Records, excerpt};
use variants::{Site, Variant, variants};

/// A reference record.
#[derive(PartialEq, Eq)]
struct Contig {
    name: Vec<u8>,
    len: usize,
    digest: u128,
}

/// What a sample has on one contig, beside its variants. The ranges are in order.
struct Cover {
    contig: usize,
    missing: Vec<Range<usize>>,
    /// The bases that the sample's own variants remove, after the first base of each.
    removed: Vec<Range<usize>>,
}

/// A sample's genotype at a site where it has no allele of its own.
enum Genotype {
    Reference,
    /// The site starts inside a deletion of the sample, for which VCF has the allele `*`.
    Removed,
    Unknown,
}

fn holds(ranges: &[Range<usize>], part: Range<usize>) -> bool {
    let next = ranges.get(ranges.partition_point(|range| range.end <= part.start));
    next.is_some_and(|range| range.start <= part.start && part.end <= range.end)
}

/// `covers` are a sample's, in the order of their contigs. One known base of a deletion shows that the sample lacks that
/// deletion.
fn genotype(covers: &[Cover], contig: usize, site: &Site) -> Genotype {
    let Ok(index) = covers.binary_search_by_key(&contig, |cover| cover.contig) else {
        return Genotype::Unknown;
    };
    let Cover { missing, removed, .. } = &covers[index];
    let (first, rest) =
        (site.start..site.start + 1, site.start + 1..site.start + site.reference.len());
    match () {
        () if holds(removed, first.clone()) => Genotype::Removed,
        () if holds(missing, first) || (!rest.is_empty() && holds(missing, rest)) => {
            Genotype::Unknown
        }
        () => Genotype::Reference,
    }
}

/// Each allele of a site, with the samples that have it.
type Carriers = BTreeMap<Vec<u8>, Vec<u32>>;

#[derive(Default)]
pub struct Vcf {
    contigs: Vec<Contig>,
    contig_indices: HashMap<Vec<u8>, usize>,
    /// The references that were last used, with the contig of each that has one. A contig is then digested only once.
    last_references: (Weak<Records>, HashMap<usize, usize>),
    samples: Vec<(Vec<u8>, Vec<Cover>)>,
    sample_names: HashSet<Vec<u8>>,
    sites: BTreeMap<(usize, Site), Carriers>,
    /// The first warning about a reference's name, and the first about a sample's.
    pub warnings: [Option<String>; 2],
}

impl Vcf {
    /// The index of a reference's contig. The header lists the contigs in the order of their first use.
    pub fn contig(&mut self, reference: &Reference) -> Result<usize> {
        let records = Arc::downgrade(&reference.records);
        if !self.last_references.0.ptr_eq(&records) {
            self.last_references = (records, HashMap::new());
        }
        if let Some(&index) = self.last_references.1.get(&reference.index) {
            return Ok(index);
        }
        let (name, warning) = names::of_reference(reference.records.own_id(reference.index));
        self.warnings[0] = self.warnings[0].take().or(warning);
        let contig =
            Contig { name, len: reference.letters().len(), digest: xxh3_128(reference.letters()) };
        let index = *self.contig_indices.entry(contig.name.clone()).or_insert(self.contigs.len());
        match self.contigs.get(index) {
            None => self.contigs.push(contig),
            Some(known) if *known == contig => {}
            Some(_) => bail!(
                "two different references are named {}, and VCF needs one sequence for each name. Rename one",
                excerpt(&contig.name)
            ),
        }
        self.last_references.1.insert(reference.index, index);
        Ok(index)
    }

    pub fn add(&mut self, Sample { name, parts }: Sample) -> Result<()> {
        let (name, warning) = names::of_sample(&name);
        self.warnings[1] = self.warnings[1].take().or(warning);
        if !self.sample_names.insert(name.clone()) {
            bail!(
                "the sample {} comes twice, and VCF has one column for each name. If each file is one isolate, give \
                 --sample-per-file. Otherwise rename one, or give --ids header or --ids file",
                excerpt(&name)
            );
        }
        let mut covers: Vec<Cover> = Vec::new();
        for (reference, changes) in parts {
            let contig = self.contig(&reference)?;
            if changes.status == Status::Unmatched {
                continue;
            }
            let (mut missing, mut removed) = (changes.missing.clone(), Vec::new());
            for Variant { site, allele } in variants(&changes, reference.letters()) {
                let end = site.start + site.reference.len();
                // Two different ambiguity codes are both written as N, which is no variant.
                if allele == site.reference {
                    missing.push(site.start..end);
                    continue;
                }
                removed.extend((end > site.start + 1).then_some(site.start + 1..end));
                let carriers =
                    self.sites.entry((contig, site)).or_default().entry(allele).or_default();
                carriers.push(self.samples.len() as u32);
            }
            covers.push(Cover { contig, missing: changes::joined(missing), removed });
        }
        covers.sort_unstable_by_key(|cover| cover.contig);
        self.samples.push((name, covers));
        Ok(())
    }

    /// Gives the number of sites.
    pub fn write(&self, sink: &mut Sink) -> Result<u64> {
        let mut out = self.header()?;
        // By sample, the number of its allele, or 0.
        let mut alleles = vec![0; self.samples.len()];
        let mut genotypes = Vec::new();
        for ((contig, site), carriers) in &self.sites {
            out.extend_from_slice(&self.contigs[*contig].name);
            write!(out, "\t{}\t.\t", site.start + 1)?;
            out.extend_from_slice(&site.reference);
            for (number, (allele, samples)) in (1..).zip(carriers) {
                out.push(if number == 1 { b'\t' } else { b',' });
                out.extend_from_slice(allele);
                samples.iter().for_each(|&sample| alleles[sample as usize] = number);
            }
            let mut has_removed = false;
            for ((_, covers), allele) in self.samples.iter().zip(&mut alleles) {
                genotypes.push(b'\t');
                match (std::mem::take(allele), genotype(covers, *contig, site)) {
                    (0, Genotype::Unknown) => genotypes.push(b'.'),
                    (0, Genotype::Removed) => {
                        has_removed = true;
                        write_count(carriers.len() as u64 + 1, &mut genotypes);
                    }
                    (number, _) => write_count(number, &mut genotypes),
                }
            }
            out.extend_from_slice(if has_removed { b",*" } else { b"" });
            out.extend_from_slice(b"\t.\t.\t.\tGT");
            out.append(&mut genotypes);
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
        self.samples.iter().for_each(|(name, _)| out.extend([b"\t", &name[..]].concat()));
        out.push(b'\n');
        Ok(out)
    }
}
