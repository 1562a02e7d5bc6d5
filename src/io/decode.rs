//! From a file's bytes to 8-bit text: compression and UTF-16, both recognised by content.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::error::{ReadError, ReadErrorKind, Result};

pub(super) type Source<'a> = Box<dyn Read + 'a>;

/// Files do get compressed twice, by a web server for one.
const MAX_LAYERS: usize = 3;
/// That of `zstd --long=31`, the most that zstd writes. Memory is taken only as the text comes.
const MAX_ZSTD_WINDOW: u64 = 1 << 31;
/// Tapes and block devices pad a file to a whole block, which is far shorter than this.
const MAX_PADDING: usize = 64 << 20;

pub(super) fn decode(source: Source<'_>) -> Result<Source<'_>> {
    Ok(unpack(source)?.0)
}

/// The text, and whether it was compressed.
pub(super) fn unpack(mut source: Source<'_>) -> Result<(Source<'_>, bool)> {
    let unsupported = |cause| Err(ReadError::new(ReadErrorKind::Unsupported, cause));
    for layers in 0..=MAX_LAYERS {
        let (head, whole) = peek(source)?;
        let whole = BufReader::with_capacity(1 << 16, whole);
        source = match head[..] {
            [0x1f, 0x8b, ..] => layer(
                "gzip",
                Members::new(whole, GzDecoder::new, GzDecoder::into_inner),
            ),
            [b'B', b'Z', b'h', ..] => layer(
                "bzip2",
                Members::new(whole, BzDecoder::new, BzDecoder::into_inner),
            ),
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
                return Ok((utf16(whole, encoding_rs::UTF_16LE), layers > 0));
            }
            [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => {
                return Ok((utf16(whole, encoding_rs::UTF_16BE), layers > 0));
            }
            _ => return Ok((Box::new(whole), layers > 0)),
        };
    }
    unsupported("the file is compressed more than three times over")
}

/// The first few bytes, and a source that still starts with them.
pub(super) fn peek(mut source: Source<'_>) -> io::Result<(Vec<u8>, Source<'_>)> {
    let mut head = Vec::new();
    source.by_ref().take(6).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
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

/// Reads every member of a gzip or bzip2 file. The crates' own readers refuse zeros after the last.
struct Members<R, D> {
    decoder: Option<D>,
    open: fn(R) -> D,
    close: fn(D) -> R,
}

impl<R, D> Members<R, D> {
    fn new(source: R, open: fn(R) -> D, close: fn(D) -> R) -> Self {
        let decoder = Some(open(source));
        Self {
            decoder,
            open,
            close,
        }
    }
}

impl<R: BufRead, D: Read> Read for Members<R, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some(mut source) = self.decoder.take().map(self.close)
                && has_more(&mut source)?
            {
                self.decoder = Some((self.open)(source));
            }
        }
        Ok(0)
    }
}

/// Skips zeros, and tells whether anything follows them.
fn has_more(source: &mut impl BufRead) -> io::Result<bool> {
    let mut skipped = 0;
    while skipped <= MAX_PADDING {
        let bytes = source.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        source.consume(zeros);
        skipped += zeros;
    }
    Err(io::Error::other("too many zeros follow it"))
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
        // A decoder that is used again would allocate the whole window at once.
        self.frame = FrameDecoder::new();
        self.frame.set_max_window_size(MAX_ZSTD_WINDOW);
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
                if !has_more(&mut self.source)? {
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
