//! The recipe of each example file.

use bio::alphabets::dna::revcomp;

use crate::simulate::{DNA, PROTEIN, Simulator};

/// Each file's name and content.
pub fn files() -> Vec<(&'static str, String)> {
    let mut simulator = Simulator::new(DNA, 3);
    let reference = simulator.random(2000);
    vec![
        ("pairs.fasta", pairs()),
        ("proteins.fasta", proteins()),
        ("reference.fasta", fasta("ref", "random", &reference)),
        ("reads.fastq", reads(&mut simulator, &reference)),
        ("samples.fasta", samples(&reference)),
        ("clone.fasta", clone(&reference)),
        ("failed.fasta", failed(&reference)),
        ("segments.fasta", segments(&reference, "", &[])),
        ("isolate1.fasta", segments(&reference, "one_", &[241, 1630])),
        ("isolate2.fasta", segments(&reference[..1500], "two_", &[241, 1300])),
    ]
}

fn fasta(id: &str, note: &str, sequence: &[u8]) -> String {
    let lines: Vec<_> = sequence.chunks(70).map(String::from_utf8_lossy).collect();
    format!(">{id} simulated, {note}\n{}\n", lines.join("\n"))
}

fn pairs() -> String {
    let mut simulator = Simulator::new(DNA, 1);
    let mut text = String::new();
    for (name, rate) in [("close", Some(0.02)), ("distant", Some(0.25)), ("unrelated", None)] {
        let first = simulator.random(300);
        let (second, note) = match rate {
            Some(rate) => {
                (simulator.mutate(&first, rate), format!("{name}_a mutated at rate {rate}"))
            }
            None => (simulator.random(300), "random".to_owned()),
        };
        text += &(fasta(&format!("{name}_a"), "random", &first)
            + &fasta(&format!("{name}_b"), &note, &second));
    }
    text
}

/// Three families of eight, interleaved so that clustering has something to find.
fn proteins() -> String {
    let mut simulator = Simulator::new(PROTEIN, 2);
    let ancestors =
        [('A', 120), ('B', 135), ('C', 150)].map(|(family, len)| (family, simulator.random(len)));
    let mut text = String::new();
    for member in 1..=8 {
        for (family, ancestor) in &ancestors {
            let rate = f64::from(member) / 25.0;
            let note = format!("family {family}'s ancestor mutated at rate {rate}");
            text += &fasta(&format!("{family}{member}"), &note, &simulator.mutate(ancestor, rate));
        }
    }
    text
}

fn reads(simulator: &mut Simulator, reference: &[u8]) -> String {
    let mut reads = String::new();
    for (number, (start, strand)) in (1..).zip([(100, '+'), (700, '-'), (1250, '+'), (1800, '-')]) {
        let mut read = simulator.mutate(&reference[start..start + 80], 0.05);
        if strand == '-' {
            read = revcomp(read);
        }
        let (letters, quality) = (String::from_utf8_lossy(&read), "5".repeat(read.len()));
        reads += &format!(
            "@read{number} simulated, ref {start}-{} {strand}\n{letters}\n+\n{quality}\n",
            start + 80
        );
    }
    reads
}

/// `letters` with a transition at each of some `positions`, from 1.
fn with_transitions(letters: &[u8], positions: &[usize]) -> Vec<u8> {
    let mut copy = letters.to_vec();
    for position in positions {
        let base = DNA.iter().position(|&base| base == copy[position - 1]).unwrap_or(0);
        copy[position - 1] = DNA[(base + 2) % 4];
    }
    copy
}

fn samples(reference: &[u8]) -> String {
    let mut reversed = with_transitions(reference, &[241, 1630]);
    reversed.drain(1200..1206);
    let mut masked = with_transitions(reference, &[241]);
    masked[600..850].fill(b'N');
    masked.splice(1400..1400, *b"GAG");
    [
        ("exact", "a copy of ref", reference.to_vec()),
        ("reversed", "with 3 changes, on the other strand", revcomp(reversed)),
        ("masked", "with 2 changes and a run of N, trimmed", masked[50..].to_vec()),
        ("partial", "the start of ref", reference[..1500].to_vec()),
    ]
    .map(|(id, note, letters)| fasta(id, note, &letters))
    .concat()
}

fn clone(reference: &[u8]) -> String {
    let mut circle = with_transitions(reference, &[41]);
    circle.rotate_left(700);
    fasta("clone", "ref with 1 change, cut elsewhere and on the other strand", &revcomp(circle))
}

fn failed(reference: &[u8]) -> String {
    let mut simulator = Simulator::new(DNA, 4);
    let with = |part: &[u8]| [&reference[..600], part, &reference[1100..]].concat();
    let mut read = with_transitions(reference, &[1100])[1000..1250].to_vec();
    read[40] = if b"AG".contains(&read[40]) { b'R' } else { b'Y' };
    [
        ("deleted", "ref without 601-1100", with(b"")),
        ("replaced", "ref with random bases for 601-1100", with(&simulator.random(400))),
        ("inverted", "ref with 601-1100 inverted", with(&revcomp(&reference[600..1100]))),
        (
            "sanger",
            "a part of ref with 1 change, a mixed site and a random tail",
            [read, simulator.random(300)].concat(),
        ),
    ]
    .map(|(id, note, letters)| fasta(id, note, &letters))
    .concat()
}

/// `genome` in two segments, with transitions at some `positions`. Each ID starts with `prefix`.
fn segments(genome: &[u8], prefix: &str, positions: &[usize]) -> String {
    let changed = with_transitions(genome, positions);
    let (first, second) = changed.split_at(1200);
    fasta(&format!("{prefix}seg1"), "from the first 1,200 bases of ref", first)
        + &fasta(&format!("{prefix}seg2"), "from the rest of ref", second)
}
