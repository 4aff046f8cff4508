//! From the files that the user names to a [`Project`].

mod argument;
mod contents;
mod dump;
mod intel_hex;
mod loader;
mod place;
mod records;
mod s_records;

use std::path::{Path, PathBuf};

use romlift_runtime::{Board, Cpu, Family, Image, Profile};

use self::argument::Placement;
use self::contents::{Contents, has_extension};
use self::place::Part;
use crate::asm;
use crate::error::Error;
use crate::files::{self, SourceText};
use crate::input::board::{self, BoardFile, Overrides};
use crate::input::hints;
use crate::input::project::Project;
use crate::input::system::SystemFile;

/// The most files in one image. A board has no more regions than this.
const IMAGE_LIMIT: usize = 1024;

/// Where CP/M loads a program.
const CPM_ORIGIN: u16 = 0x100;

/// The names and choices that make a project.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// Each as on the command line: `FILE` or `FILE@PLACE`.
    pub images: Vec<PathBuf>,
    /// A built-in board's name, or a file.
    pub board: Option<PathBuf>,
    pub cpu: Option<Cpu>,
    pub crystal_hz: Option<u64>,
    /// How to read the images that are assembly source.
    pub dialect: Option<asm::Dialect>,
    pub hints: Option<PathBuf>,
    pub profile: Option<PathBuf>,
    /// Whether to keep a dump's copies and padding wherever the board can hold them.
    pub keeps_dumps_whole: bool,
    /// Whether to keep the sources' lines, and to translate so that the program can be stopped.
    pub is_for_debugger: bool,
}

impl Inputs {
    /// Reads each file once, so that any of them may be a pipe.
    pub fn load(&self, warnings: &mut Vec<Error>) -> Result<Project, Error> {
        if let Some(system) = SystemFile::named_by(self)? {
            return Err(system.refusal());
        }
        let images = self.read_images(warnings)?;
        let overrides = Overrides { cpu: self.cpu, crystal_hz: self.crystal_hz };
        let board_file = board::open(self.board_name(&images)?, overrides)?;
        let smallest = board_file.for_image(&Image::new())?;

        let image_names = images.iter().map(|image| file_name(&image.path)).collect();
        let Gathered { mut parts, source_symbols, source_lines, mut files } =
            gather(images, &smallest, self, warnings)?;
        let smallest = (!self.keeps_dumps_whole).then_some(smallest);
        let board = fit(&mut parts, &board_file, smallest.as_ref(), warnings)?;
        files.extend(board_file.path().map(Path::to_owned));
        files.extend(self.hints.iter().chain(&self.profile).cloned());

        let mut project = Project {
            image_names,
            source_symbols,
            source_lines,
            files,
            ..Project::new(board, place::join(&parts))
        };
        if let Some(path) = &self.hints {
            let source = crate::files::read_text(path)?;
            project.hints = hints::parse(&source, &project.image_sha256)?;
            project.hints_text = Some(source.text);
            let user_code = project.hints.routines.values().flat_map(|hint| &hint.user_code);
            project.files.extend(user_code.map(|code| code.path.clone()));
        }
        if let Some(path) = self.profile.as_ref().filter(|path| path.exists()) {
            project.profile = Some(read_profile(path, &project.image_sha256)?);
        }
        Ok(project)
    }

    /// The arguments that give these inputs again, with no file's folder.
    pub(crate) fn to_arguments(&self) -> Vec<String> {
        self.arguments(&file_name)
    }

    /// The same, with each file's name as `spell` gives it.
    pub(crate) fn arguments(&self, spell: &dyn Fn(&Path) -> String) -> Vec<String> {
        let name = |path: &Option<PathBuf>| path.as_deref().map(spell);
        let flags = [
            ("--board", name(&self.board)),
            ("--cpu", self.cpu.map(|cpu| cpu.name().to_owned())),
            ("--crystal", self.crystal_hz.map(|hz| hz.to_string())),
            ("--dialect", self.dialect.map(|dialect| dialect.flag().to_owned())),
            ("--hints", name(&self.hints)),
            ("--profile", name(&self.profile)),
        ];
        let flags = flags.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?]));
        self.images.iter().map(|image| spell(image)).chain(flags.flatten()).collect()
    }

    fn read_images(&self, warnings: &mut Vec<Error>) -> Result<Vec<ImageFile>, Error> {
        if self.images.len() > IMAGE_LIMIT {
            return Err(Error::new(format!("too many images: the limit is {IMAGE_LIMIT}")));
        }
        let read = |argument: &PathBuf| {
            let (path, placement) = argument::split(argument)?;
            let bytes = files::read_bytes(&path)?;
            let contents = contents::identify(&path, bytes, placement.first.is_some(), warnings)?;
            Ok(ImageFile { path, placement, contents })
        };
        self.images.iter().map(read).collect()
    }

    fn board_name(&self, images: &[ImageFile]) -> Result<&Path, Error> {
        if let Some(board) = &self.board {
            return Ok(board);
        }
        let is_com = images.iter().any(|image| has_extension(&image.path, &["com"]));
        Ok(Path::new(match self.cpu {
            _ if is_com => "cpm",
            Some(cpu) if cpu.family() == Family::I8080 => "altair",
            Some(cpu) => cpu.name(),
            None => {
                let names = board::builtin_names().join(", ");
                return Err(Error::in_file(&images[0].path, "no board is named for this image")
                    .with_help(format!("pass --board with a TOML file or one of {names}")));
            }
        }))
    }
}

/// A file's bytes without a board, and their address if the file gives one. Gaps read as erased.
pub(crate) fn read_dump(path: &Path) -> Result<(Vec<u8>, Option<u16>), Error> {
    let bytes = files::read_bytes(path)?;
    match contents::identify(path, bytes.clone(), true, &mut Vec::new()) {
        Ok(Contents::Records(image)) => {
            let first = image.segments.iter().map(|segment| segment.address).min();
            Ok((asm::output::binary(&image, 0xFF), first))
        }
        Err(error) => Err(error),
        _ => Ok((bytes, None)),
    }
}

struct ImageFile {
    path: PathBuf,
    placement: Placement,
    contents: Contents,
}

/// What the image files hold.
#[derive(Default)]
struct Gathered {
    parts: Vec<Part>,
    source_symbols: Vec<asm::Symbol>,
    source_lines: Vec<asm::SourceLine>,
    /// With those that the sources include.
    files: Vec<PathBuf>,
}

fn gather(
    images: Vec<ImageFile>,
    board: &Board,
    &Inputs { dialect, is_for_debugger: listing, .. }: &Inputs,
    warnings: &mut Vec<Error>,
) -> Result<Gathered, Error> {
    let mut gathered = Gathered::default();
    // The sources of one bank are linked together.
    let mut programs: Vec<(Placement, Vec<SourceText>)> = Vec::new();
    for ImageFile { path, mut placement, contents } in images {
        match contents {
            Contents::Raw(bytes) => {
                if has_extension(&path, &["com"]) {
                    placement.first = placement.first.or(Some(CPM_ORIGIN));
                }
                gathered.parts.push(Part::raw(&path, bytes, &placement, board));
            }
            Contents::Records(image) => {
                gathered.parts.push(Part::addressed(&path, image, &placement)?)
            }
            Contents::Source(_) if placement.first.is_some() => {
                return Err(Error::in_file(path, "a source takes its address from ORG"));
            }
            Contents::Source(source) => {
                match programs.iter_mut().find(|(at, _)| *at == placement) {
                    Some((_, sources)) => sources.push(source),
                    None => programs.push((placement, vec![source])),
                }
            }
        }
        gathered.files.push(path);
    }
    for (placement, sources) in programs {
        let path = sources[0].path.clone();
        let origin = place::default_address(board, placement.region.as_deref());
        let assembly = asm::assemble(
            sources,
            &asm::Options { origin, dialect, listing, ..asm::Options::new(board.cpu) },
        )?;
        gathered.parts.push(Part::addressed(&path, assembly.image, &placement)?);
        gathered.source_symbols.extend(assembly.symbols.into_iter().map(|mut symbol| {
            if symbol.kind == asm::SymbolKind::Label && symbol.bank.is_none() {
                symbol.bank.clone_from(&placement.region);
            }
            symbol
        }));
        gathered.source_lines.extend(assembly.lines);
        gathered.files.extend(assembly.files);
        warnings.extend(assembly.warnings);
    }
    Ok(gathered)
}

/// Trims the parts to the board, whose memory map may in turn depend on them. `smallest` is
/// the board with no image, if a dump should not make its ROM grow.
fn fit(
    parts: &mut [Part],
    board_file: &BoardFile,
    smallest: Option<&Board>,
    warnings: &mut Vec<Error>,
) -> Result<Board, Error> {
    let largest = board_file.for_image(&place::join(parts))?;
    if let ([only], Some(smallest)) = (&mut *parts, smallest)
        && only.has_other_rom(smallest, &largest)
    {
        warnings.extend(only.trim_to_smallest_rom(smallest));
    }
    for part in parts.iter_mut() {
        warnings.extend(part.trim_to_rom(&largest)?);
    }
    let board = board_file.for_image(&place::join(parts))?;
    place::check(parts, &board)?;
    Ok(board)
}

fn read_profile(path: &Path, image_sha256: &str) -> Result<Profile, Error> {
    let source = files::read_text(path)?;
    Profile::parse(&source.text, image_sha256).map_err(|fault| {
        let before = source.text.split_inclusive('\n').take(fault.line.saturating_sub(1));
        Error::at(&source, before.map(str::len).sum()..usize::MAX, fault.message)
    })
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
