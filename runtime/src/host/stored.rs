//! What outlives a run: saved states, battery-backed RAM and the profile.

use std::path::Path;
use std::time::Duration;

use super::attach::Attachments;
use super::files::output::{self, OutputFile, starting_with};
use super::files::{Claim, input};
use super::{Error, Options, os};
use crate::stored::{BATTERY, Kind, Origin, STATE};
use crate::{Firmware, Machine, Profile};

/// A board has at most 16 MB of RAM, and a state also holds the input that waits, at two bytes each.
const LIMIT_MB: u64 = 128;

/// Keeps other runs from the files that this one reads now and replaces at its end.
pub(super) fn claim(options: &Options) -> Result<Vec<Claim>, Error> {
    let mut kept = Vec::from_iter(options.battery.as_deref().map(|path| ("battery", path)));
    kept.extend(options.attached(true).map(|path| ("write-back", path)));
    if let Some((flag, path)) = kept.iter().find(|(_, path)| !output::is_plain_file(path)) {
        return Err(Error::in_file(path, &format!("--{flag} needs a file that can be read again")));
    }
    let state = options.save_state.as_deref().filter(|saved| {
        let is_saved = |loaded| output::is_same_file(loaded, saved);
        output::is_plain_file(saved) && options.load_state.as_deref().is_some_and(is_saved)
    });
    let take = |path: &Path| {
        Claim::take(path).map_err(|error| Error::writing(path, &error))?.ok_or_else(|| {
            let cause = "the file is in use by another run, and one's changes would be lost; wait for that run, or use a copy";
            Error::in_file(path, &cause)
        })
    };
    kept.iter().map(|&(_, path)| path).chain(state).map(take).collect()
}

/// Loads the files that `options` names into a new machine.
pub(super) fn load(
    firmware: &Firmware,
    machine: &mut dyn Machine,
    options: &Options,
    attachments: &Attachments,
) -> Result<(), Error> {
    if let Some(path) = &options.battery {
        load_battery(path, firmware, machine)?;
    }
    if let Some(path) = &options.load_state {
        let origin = Origin::of_state(firmware, &attachments.readable(machine));
        let (version, body) = open(path, &STATE, origin)?;
        if !machine.load(&body, version) {
            return Err(Error::in_file(
                path,
                &"the saved state holds values that the machine cannot have",
            ));
        }
    }
    if let Some(path) = &options.save_state
        && is_foreign(path, &STATE)?
    {
        return Err(Error::in_file(
            path,
            &"this is not a saved state, so it will not be overwritten",
        ));
    }
    for (member, firmware, path) in profiles(firmware, machine, options)? {
        let machine = machine.member_mut(member);
        read_profile(path, firmware)?;
        machine.replace_profile(Some(Box::default()));
        #[cfg(feature = "debugger")]
        firmware.observer.iter().for_each(|observer| machine.observe(observer.clone()));
    }
    Ok(())
}

/// Writes each file, whatever becomes of the others. Disks and the battery are first: no rerun can
/// replace them.
pub(super) fn save(
    firmware: &Firmware,
    machine: &mut dyn Machine,
    options: &Options,
    attachments: &mut Attachments,
) -> Vec<Result<(), Error>> {
    let write = |path, kind: &Kind, origin, body: &[u8]| {
        OutputFile::write_whole(path, &kind.seal(origin, body), starting_with(kind.magic))
    };
    let mut results = attachments.write_back(machine);
    if let Some(path) = &options.battery {
        results.push(write(
            path,
            &BATTERY,
            Origin::of_battery(firmware),
            &battery_contents(machine),
        ));
    }
    if let Some(path) = &options.save_state {
        let origin = Origin::of_state(firmware, &attachments.readable(machine));
        results.push(write(path, &STATE, origin, &machine.save()));
    }
    for (member, firmware, path) in profiles(firmware, machine, options).unwrap_or_default() {
        let learned = machine.member_mut(member).replace_profile(None);
        results.extend(learned.map(|learned| add_to_profile(path, firmware, &learned)));
    }
    results
}

/// Each profile's file, with the number and the firmware of its processor.
fn profiles<'a>(
    firmware: &'a Firmware,
    machine: &dyn Machine,
    options: &'a Options,
) -> Result<Vec<(usize, &'a Firmware, &'a Path)>, Error> {
    let members = firmware.members();
    let mut files = Vec::from_iter(options.profile.as_deref().map(|path| (machine.focus(), path)));
    for (name, path) in &options.profiles_of {
        let member = machine
            .member_named(name)
            .ok_or_else(|| Error::new(format!("--profile-of: there is no processor `{name}`")))?;
        files.push((member, path));
    }
    Ok(files.into_iter().map(|(member, path)| (member, members[member].1, path)).collect())
}

fn has_contents(path: &Path) -> bool {
    std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0)
}

/// Whether a file exists and holds something else.
fn is_foreign(path: &Path, kind: &Kind) -> Result<bool, Error> {
    Ok(has_contents(path) && input::read_start(path, kind.magic.len() as u64)? != kind.magic)
}

/// The version and the body of a file that comes from `origin`.
fn open(path: &Path, kind: &Kind, origin: Origin) -> Result<(u16, Vec<u8>), Error> {
    let file = match is_foreign(path, kind)? {
        true => input::read_bytes(path)?,
        false => input::read_up_to(path, LIMIT_MB)?,
    };
    match kind.open(origin, &file) {
        Ok((version, body)) => Ok((version, body.to_vec())),
        Err(cause) => Err(Error::in_file(path, &cause)),
    }
}

fn battery_regions(machine: &dyn Machine) -> Vec<usize> {
    let regions = &machine.board().regions;
    (0..regions.len()).filter(|&index| regions[index].battery).collect()
}

/// For each processor, the battery's regions, and then what devices keep by themselves.
fn battery_contents(machine: &mut dyn Machine) -> Vec<u8> {
    let mut bytes = Vec::new();
    for member in 0..machine.member_count() {
        let machine = machine.member_mut(member);
        bytes.extend(battery_regions(machine).into_iter().flat_map(|index| machine.region(index)));
        machine.bus_mut().non_volatile().for_each(|kept| bytes.extend(&*kept));
    }
    bytes
}

fn load_battery(path: &Path, firmware: &Firmware, machine: &mut dyn Machine) -> Result<(), Error> {
    let size = battery_contents(machine).len();
    if size == 0 {
        let board = firmware.name();
        let cause = format!("--battery: the board `{board}` has no RAM with `battery = true`");
        return Err(Error::new(cause));
    }
    if !path.exists() {
        return Ok(());
    }
    let (_, body) = open(path, &BATTERY, Origin::of_battery(firmware))?;
    if body.len() != size {
        let cause = format!("it holds {} bytes, but the board's battery keeps {size}", body.len());
        return Err(Error::in_file(path, &cause));
    }
    let mut rest = &body[..];
    let mut take = |size| rest.split_off(..size).expect("the sizes add up");
    for member in 0..machine.member_count() {
        let machine = machine.member_mut(member);
        for index in battery_regions(machine) {
            let size = machine.region(index).len();
            machine.set_region(index, take(size));
        }
        machine.bus_mut().non_volatile().for_each(|kept| kept.copy_from_slice(take(kept.len())));
    }
    Ok(())
}

fn read_profile(path: &Path, firmware: &Firmware) -> Result<Profile, Error> {
    if !path.exists() {
        return Ok(Profile::new());
    }
    Profile::parse(&input::read_text(path)?, firmware.image_sha256())
        .map_err(|cause| Error::in_file(path, &cause))
}

/// Reads the file afresh, as another run may have added to it meanwhile.
fn add_to_profile(path: &Path, firmware: &Firmware, learned: &Profile) -> Result<(), Error> {
    let _claim = await_claim(path);
    let mut profile = read_profile(path, firmware)?;
    if profile.merge(learned) || !has_contents(path) {
        // The old file has just been read as a profile.
        let text = profile.to_text(firmware.image_sha256());
        OutputFile::write_whole(path, text.as_bytes(), starting_with(b""))?;
    }
    Ok(())
}

/// `None` where there can be no claim, and then the write says what is wrong.
fn await_claim(path: &Path) -> Option<Claim> {
    while output::is_plain_file(path) {
        match Claim::take(path).ok()? {
            None if !os::is_stop_requested() => std::thread::sleep(Duration::from_millis(5)),
            claim => return claim,
        }
    }
    None
}
