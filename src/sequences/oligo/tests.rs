use super::*;

fn bases(text: &str) -> Option<(String, u64)> {
    let oligo = read(text.as_bytes(), Alphabet::Auto)?.unwrap();
    Some((String::from_utf8(oligo.text).unwrap(), oligo.modifications))
}

#[test]
fn notation_is_removed_and_modified_bases_stay() {
    let cases = [
        ("/56-FAM/GGATC/ZEN/CAGT/3IABkFQ/", "GGATCCAGT", 3),
        ("/5Novel/ GGA TCC AGT /3Novel//3SpC3/", "GGATCCAGT", 3),
        ("5'-[6FAM]-GGATCCAGT-[BHQ1]-3'", "GGATCCAGT", 4),
        ("5\u{2032}\u{2013}ggatccagt\u{2013}3\u{2019}", "ggatccagt", 2),
        ("5' GGATCCAGT 3'", "GGATCCAGT", 2),
        ("VIC-GGATCCAGT-MGB", "GGATCCAGT", 2),
        ("6-FAM-GGATC-ZEN-CAGT-BHQ-1", "GGATCCAGT", 3),
        ("GGATCCAGT - BHQ-1", "GGATCCAGT", 1),
        (" 6-FAM-GGATCCAGT", "GGATCCAGT", 1),
        ("Texas Red - GGATCCAGT - MGB-NFQ", "GGATCCAGT", 2),
        ("5'-Cy5.5-GGATCCAGT-TAMRA-3'", "GGATCCAGT", 4),
        ("G*G*ATCCAG*T", "GGATCCAGT", 3),
        ("mG*mG*rArUrC+CAGdT", "GGAUCCAGT", 9),
        ("ggatccrGrG+G", "ggatccGGG", 3),
        ("GGATCrCAGT", "GGATCCAGT", 1),
        ("GGA/ideoxyU/C/iMe-dC/AG/3ddC/", "GGAUCCAGC", 3),
        ("/52MOErG/GA/ideoxyI/C/idSp/AG/iSp18/T", "GGAICNAGT", 4),
        ("GGA[+T]CC[mA]G[dT][dT]", "GGATCCAGTT", 4),
        ("rGrGrArUrSrYrCrCrArG", "GGAUSYCCAG", 10),
        ("rNrNrKrIrS", "NNKIS", 5),
        ("GGATCCdIAGTTGAddC", "GGATCCIAGTTGAC", 3),
        ("/5AzideN/GGA/iAzideN/CC", "GGATCC", 2),
        ("/5AmdA/GGATCC/3RiboG/", "AGGATCCG", 2),
        ("/5Me-isodC/GGATCC[5FdU]", "NGGATCCU", 2),
        ("5'-DIG-GGA-TCC-AGT[TAM]-3'", "GGATCCAGT", 4),
        ("5'-TCGTCGG-CCTACGGGNGGCWGCAG-3'", "TCGTCGGCCTACGGGNGGCWGCAG", 2),
        ("/5ATTO550N/TCGTCGGggcwgcag/3BioTEG/", "TCGTCGGggcwgcag", 2),
        ("/5Phos/GTGYCAGCMGCCNNNN", "GTGYCAGCMGCCNNNN", 1),
    ];
    for (text, expected, count) in cases {
        assert_eq!(bases(text), Some((expected.to_owned(), count)), "{text}");
    }
}

#[test]
fn proteins_alignments_and_masked_sequences_are_no_oligos() {
    let long = "ACGT".repeat(100) + "rACGT";
    let others = [
        "MKVLE/AGGT/MKE",
        "GGSGGS/MKVLE/GGAGG",
        "GGATCCAGT/GGATCC/TTGACA",
        "GGATCC/AGT",
        "FAM-MKVLEGGA",
        "CASS*GTGY",
        "GGATCCAGT*",
        "GGAT-CCAGT",
        "GGATCCAGT-",
        "-GGATCCAGT-MGB",
        "GGAT--CC*AGT--MGB",
        "GGAT.CrCAGT",
        "ggatcrCAGT",
        "MKVrAGmTLE",
        "GGATCC[A/G]GGATCC",
        "3'-GGATCCAGT-5'",
        "1 ggatccagtg gatccagtgg 20",
        "GGATCCAGTGGATCC15GGATCC",
        "Ac-GAGAGAG-NH2",
        "GGATCCAGTGGATCC-RY-gaTC",
        &long,
    ];
    for text in others {
        assert_eq!(bases(text), None, "{text}");
    }
    assert_eq!(read(b"GGA*TCCAGT", Alphabet::Protein), None);
}

#[test]
fn a_part_that_is_not_understood_is_quoted() {
    let cases = [
        ("GGA/iNovel/TCC", "iNovel"),
        ("GGATCCAGT[XYZ]GGATCC", "XYZ"),
        ("GGATCCAGT/32AmPu/", "32AmPu"),
        ("/5ClrU/GGATCCAGT", "5ClrU"),
        ("ACGTACGT[WSWS]", "WSWS"),
        ("5'-GGATCCAGT-C3-3'", "C3"),
        ("5'-AMCA-GGATCCAGT-3'", "AMCA"),
        ("5'-NH2-GGATCCAGT-3'", "NH2"),
        ("AF488-GGATCCAGTGGATCC", "AF488"),
        ("GGATCCAGTGGATCC-T30VN", "T30VN"),
        ("GGATCCAGTGGATCC-ddC", "ddC"),
        ("GGATCCAGTG-N8-GGATCCAGTG", "N8"),
        ("FAM GGATCCAGTGGATCC BHQ1", "FAM"),
        ("[T7]GGATCCAGT", "T7"),
        ("/52AP/GGATCCAGT", "52AP"),
        ("5'-P-GGATCCAGT-3'", "P"),
        ("FAM-GGATCCAGTGGATCC-XYQ", "XYQ"),
        ("5'-GGATCCAGTGGACT30VN-3'", "T30VN"),
        ("GGATCCAGTGGACT30VN", "T30VN"),
        ("5'-GGATCC...AGT-3'", "GGATCC...AGT"),
        ("5'-GsGsATCC-3'", "GsGsATCC"),
        ("5'-rgrgrarurc-3'", "rgrgrarurc"),
        ("mGmGmAeTeCmCmAmGmUmUmC", "AeTeCCA"),
    ];
    for (text, name) in cases {
        assert_eq!(
            read(text.as_bytes(), Alphabet::Auto),
            Some(Err(UnknownModification(name.to_owned()))),
            "{text}"
        );
    }
}
