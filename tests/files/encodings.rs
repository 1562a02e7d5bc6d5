//! Files as people save and compress them.

use std::io::{Read, Write};

use crate::{load, load_warned, try_load};

const SAMPLES: [&str; 3] = [
    "NAME t\nROWS\n N coût\n G bière\nCOLUMNS\n café coût 2 bière 1\nRHS\n b bière 3\nENDATA\n",
    "Minimize\n coût: 2 café\nSubject To\n bière: café >= 3\nEnd\n",
    "2\n0 1\n1 0\n0 25\n25 0\n",
];

fn compressions(text: &[u8]) -> [Vec<u8>; 4] {
    let all = |mut encoder: Box<dyn Read + '_>| {
        let mut bytes = Vec::new();
        encoder.read_to_end(&mut bytes).unwrap();
        bytes
    };
    let mut xz =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    xz.write_all(text).unwrap();
    [
        all(Box::new(flate2::read::GzEncoder::new(
            text,
            Default::default(),
        ))),
        all(Box::new(bzip2::read::BzEncoder::new(
            text,
            Default::default(),
        ))),
        xz.finish().unwrap(),
        ruzstd::encoding::compress_to_vec(text, ruzstd::encoding::CompressionLevel::Fastest),
    ]
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for text in SAMPLES {
        let marked = format!("\u{feff}{text}");
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let variants: [Vec<u8>; 10] = [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            text.chars().map(|character| character as u8).collect(),
            marked.clone().into(),
            text.replace('\n', " \r\n\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace(' ', "\t").trim_end().into(),
            text.replace(' ', "\u{a0}").into(),
            format!("\n\n{text}\x1a").into(),
        ];
        for variant in variants {
            assert_eq!(load(variant), load(text));
        }
    }
}

#[test]
fn a_guessed_code_page_is_warned_of() {
    assert_eq!(
        load_warned(b"min\n caf\xe9\nend", "Latin-1").column_name(0),
        "café"
    );
}

#[test]
fn compression_is_recognised_and_every_member_is_read() {
    for text in SAMPLES {
        let (head, tail) = text.as_bytes().split_at(9);
        for (head, tail) in compressions(head).into_iter().zip(compressions(tail)) {
            assert_eq!(load([head, tail].concat()), load(text));
        }
    }
}

#[test]
fn zeros_may_pad_a_compressed_file() {
    for bytes in compressions(SAMPLES[0].as_bytes()) {
        assert_eq!(load([bytes, vec![0; 512]].concat()), load(SAMPLES[0]));
    }
}

#[test]
fn zstd_may_have_its_longest_window() {
    let text = SAMPLES[1].as_bytes();
    let window_of_2_gib = [0x28, 0xb5, 0x2f, 0xfd, 0, (31 - 10) << 3];
    let last_raw_block = ((text.len() as u32) << 3 | 1).to_le_bytes();
    let frame = [&window_of_2_gib, &last_raw_block[..3], text].concat();
    assert_eq!(load(frame), load(text));
}

#[test]
fn damaged_compressed_data_is_never_misread() {
    let model = load(SAMPLES[0]);
    for bytes in compressions(SAMPLES[0].as_bytes()) {
        for at in 0..bytes.len() {
            assert!(try_load(&bytes[..at]).is_err(), "cut at {at} of {bytes:?}");
            let mut damaged = bytes.clone();
            damaged[at] ^= 1;
            assert!(
                try_load(damaged)
                    .ok()
                    .is_none_or(|loaded| loaded.model == model)
            );
        }
    }
}

#[test]
fn other_files_are_refused_for_what_they_are() {
    for (bytes, cause) in [
        (&b" \n"[..], "empty"),
        (b"PK\x03\x04....", "zip"),
        (b"\x7fELF\x02\x01\x01\0", "not text"),
        (b"<!DOCTYPE html>", "not the start"),
    ] {
        assert!(try_load(bytes).unwrap_err().to_string().contains(cause));
    }
}
