//! From a file's bytes to 8-bit text: compression and UTF-16, both recognised by content.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::error::{ReadError, ReadErrorKind, Result};

pub(super) type Source<'a> = Box<dyn Read + 'a>;

/// Files do get compressed twice, by a web server for one.
const MAX_LAYERS: usize = 3;

pub(super) fn decode(mut source: Source<'_>) -> Result<Source<'_>> {
    let unsupported = |cause| Err(ReadError::new(ReadErrorKind::Unsupported, cause));
    for _ in 0..=MAX_LAYERS {
        let mut head = Vec::new();
        source.by_ref().take(6).read_to_end(&mut head)?;
        let whole = BufReader::with_capacity(1 << 16, Cursor::new(head.clone()).chain(source));
        source = match head[..] {
            [0x1f, 0x8b, ..] => layer("gzip", flate2::bufread::MultiGzDecoder::new(whole)),
            [b'B', b'Z', b'h', ..] => layer("bzip2", bzip2::bufread::MultiBzDecoder::new(whole)),
            [0xfd, b'7', b'z', b'X', b'Z', 0] => {
                layer("xz", lzma_rust2::XzReader::new(whole, true))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                layer("zstd", Zstd::new(whole))
            }
            [b'P', b'K', 3, 4, ..] => return unsupported("this is a zip archive: unpack it first"),
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return unsupported("the text is UTF-32: save it as UTF-8");
            }
            [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => {
                return Ok(utf16(whole, encoding_rs::UTF_16LE));
            }
            [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => {
                return Ok(utf16(whole, encoding_rs::UTF_16BE));
            }
            _ => return Ok(Box::new(whole)),
        };
    }
    unsupported("the file is compressed more than three times over")
}

fn utf16<'a>(source: impl Read + 'a, encoding: &'static encoding_rs::Encoding) -> Source<'a> {
    let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Box::new(builder.encoding(Some(encoding)).build(source))
}

fn layer<'a>(format: &'static str, decoder: impl Read + 'a) -> Source<'a> {
    Box::new(Layer { format, decoder })
}

/// A decompressor whose errors say which one failed.
struct Layer<R> {
    format: &'static str,
    decoder: R,
}

impl<R: Read> Read for Layer<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            let cause = format!("the {} data is damaged or cut short ({error})", self.format);
            io::Error::new(error.kind(), cause)
        })
    }
}

/// Reads every frame of a zstd file and checks each one's sum; the crate's own reader does neither.
struct Zstd<R> {
    source: R,
    frame: FrameDecoder,
    in_frame: bool,
}

impl<R: BufRead> Zstd<R> {
    fn new(source: R) -> Self {
        Self {
            source,
            frame: FrameDecoder::new(),
            in_frame: false,
        }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.source) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                io::copy(
                    &mut self.source.by_ref().take(length.into()),
                    &mut io::sink(),
                )?;
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.start_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(buffer);
            } else if self.frame.is_finished() {
                let stated = self.frame.get_checksum_from_data();
                if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                    return Err(io::Error::other("wrong checksum"));
                }
                self.in_frame = false;
            } else {
                self.frame
                    .decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(io::Error::other)?;
            }
        }
    }
}
