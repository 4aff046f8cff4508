//! Translates the firmware on every build in which it has changed.

use romlift::{Error, Translator};

fn main() -> Result<(), Error> {
    Translator::new("../firmware/duet.toml").translate()?.write_module("duet")?;
    let translator = Translator::new("firmware/thermostat.asm").board("firmware/board.toml");
    translator.translate()?.write_module("thermostat")?;
    translator.clone().board("firmware/room.toml").translate()?.write_module("in_a_room")?;
    let on_one_thread = translator.clone().hints("firmware/on_one_thread.toml");
    on_one_thread.translate()?.write_module("on_one_thread")?;
    translator.hints("firmware/hints.toml").translate()?.write_module("modified")
}
