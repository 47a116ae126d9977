//! The command, run as users run it.

#[path = "../../data/examples.rs"]
mod examples;
#[path = "../../data/simulate.rs"]
mod simulate;

mod aligned;
mod best_hits;
mod biology;
mod clustering;
mod corrections;
mod diff;
mod docs;
mod family;
mod filters;
mod fit;
mod formats;
mod harness;
mod identity;
mod in_place_of;
mod main_job;
mod other_tools;
mod pairing;
mod plain;
mod plots;
mod real_data;
#[cfg(unix)]
mod safe_output;
mod sam;
mod search;
mod shards;
mod sheets;
mod tables;
mod vcf;
mod warnings;
mod whole_samples;
