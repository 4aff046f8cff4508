//! CP/M's command tail and folders. Without the 8080 there is only the refusal of their flags.

use super::{Error, Options};
use crate::Machine;
#[cfg(feature = "i8080")]
use crate::cpm::{Folder, MemoryDisk, command_tail};

/// The folders' files at the start, so that `verify`'s other machines do not write each again.
#[derive(Default)]
pub(super) struct DiskCopy(#[cfg(feature = "i8080")] Vec<(char, MemoryDisk)>);

/// Gives CP/M its command tail and its folders.
pub(super) fn prepare(machine: &mut dyn Machine, options: &Options) -> Result<DiskCopy, Error> {
    if !machine.board().cpm && (options.tail.is_some() || !options.drives.is_empty()) {
        let board = &machine.board().name;
        let drive = machine.bus().sockets().into_iter().find(|name| name.ends_with('0'));
        let hint = drive.filter(|_| !options.drives.is_empty()).map_or_else(String::new, |name| {
            format!("; put a disk's image into its drive with --attach {name}=FILE")
        });
        return Err(Error::new(format!(
            "--tail, --disk and --drive are for CP/M, which the board `{board}` does not have{hint}"
        )));
    }
    #[cfg(feature = "i8080")]
    {
        if let Some(tail) = &options.tail {
            let bytes =
                command_tail(tail).map_err(|cause| Error::new(format!("--tail: {cause}")))?;
            for (address, byte) in bytes {
                machine.poke(address, byte);
            }
        }
        open_folders(machine, options)
    }
    #[cfg(not(feature = "i8080"))]
    Ok(DiskCopy::default())
}

#[cfg(feature = "i8080")]
fn open_folders(machine: &mut dyn Machine, options: &Options) -> Result<DiskCopy, Error> {
    let (mut copies, mut opened) = (Vec::new(), Vec::new());
    for (letter, path) in &options.drives {
        let unreadable = |error| Error::reading(path, &error);
        let mut folder = Folder::open(path).map_err(unreadable)?;
        let real = path.canonicalize().map_err(unreadable)?;
        if let Some((other, _)) = opened.iter().find(|(_, folder)| *folder == real) {
            let cause = format!(
                "drives {other}: and {letter}: cannot have the same folder, as a copy between them would destroy its source"
            );
            return Err(Error::in_file(path, &cause));
        }
        opened.push((letter, real));
        copies.extend(options.verify.then(|| (*letter, folder.snapshot())));
        if let Some(drive) = machine.bus_mut().cpm_mut().and_then(|cpm| cpm.drive(*letter)) {
            *drive = Some(Box::new(folder));
        }
    }
    Ok(DiskCopy(copies))
}

impl DiskCopy {
    pub(super) fn give_to(&self, _machine: &mut dyn Machine) {
        #[cfg(feature = "i8080")]
        for (letter, disk) in &self.0 {
            if let Some(drive) = _machine.bus_mut().cpm_mut().and_then(|cpm| cpm.drive(*letter)) {
                *drive = Some(Box::new(disk.clone()));
            }
        }
    }
}
