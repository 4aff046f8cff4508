//! A board as the Rust expression that builds it, for the generated crate.

use std::time::Duration;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use romlift_runtime::{
    Board, DeviceSpec, Drive, KeyMap, Region, RegionKind, Select, Setting, Space,
};
use syn::LitInt;

const ONLY_READ: &str = "a board holds only what its file's reader can make";

/// The expression that builds `board`, and the `use` of the runtime's types that it needs, in
/// one block.
pub fn to_tokens(board: &Board) -> TokenStream {
    let name = &board.name;
    let cpu = format_ident!("{}", format!("{:?}", board.cpu));
    let crystal = grouped(board.crystal_hz);
    let default = Board::new(name, board.cpu, board.crystal_hz);
    let options = [
        call("with_divider", board.divider.map(grouped)),
        call("starting_at", board.start.map(word)),
        call("unmapped_reads", (board.unmapped != default.unmapped).then(|| byte(board.unmapped))),
        call("with_wait_states", (board.wait_states != 0).then(|| grouped(board.wait_states))),
        call(
            "with_io_wait_states",
            (board.io_wait_states != 0).then(|| grouped(board.io_wait_states)),
        ),
        call("with_interrupt_opcode", board.interrupt_opcode.map(byte)),
        call(
            "with_interrupt_expression",
            board.interrupt_expression.as_ref().map(|it| quote!(#it)),
        ),
        switch("with_cpm", board.cpm),
    ];
    let regions = board.regions.iter().map(region);
    let devices = board.devices.iter().map(device);
    let logic = board.logic.iter().map(|(name, expression)| quote!(.signal(#name, #expression)));
    let wires = board.wires.iter().map(|wire| {
        let (to, from) = (&wire.to, &wire.from);
        quote!(.wire(#to, #from))
    });
    let inputs = board.inputs.iter().map(|input| {
        let pin = &input.pin;
        let (method, value) = match input.drive {
            Drive::Level(level) => (quote!(level), byte(level)),
            Drive::Clock { hz } => (quote!(clock), grouped(hz)),
            _ => unreachable!("{ONLY_READ}"),
        };
        quote!(.#method(#pin, #value))
    });
    let keys = call("with_keys", board.keys.as_ref().map(key_map));
    let sound = &board.sound;
    let types = used_types(board).map(|name| format_ident!("{name}"));
    quote!({
        use romlift_runtime::{#(#types),*};
        Board::new(#name, Cpu::#cpu, #crystal)
            #(#options)* #(.region(#regions))* #(.device(#devices))* #(#logic)* #(#wires)* #(#inputs)*
            #keys #(.sounding(#sound))*
    })
}

fn used_types(board: &Board) -> impl Iterator<Item = &'static str> {
    let devices = || board.devices.iter();
    let mut settings = devices().flat_map(|device| &device.settings);
    [
        ("Board", true),
        ("Cpu", true),
        ("DeviceSpec", !board.devices.is_empty()),
        ("KeyMap", board.keys.is_some()),
        ("Region", !board.regions.is_empty()),
        ("Select", devices().any(|device| !device.selects.is_empty())),
        ("Setting", settings.any(|(_, value)| matches!(value, Setting::List(_)))),
    ]
    .into_iter()
    .filter_map(|(name, is_used)| is_used.then_some(name))
}

fn region(region: &Region) -> TokenStream {
    let name = &region.name;
    let range = words(region.first, region.last);
    let (new, default_fill) = match region.kind {
        RegionKind::Rom => (quote!(Region::rom(#name, #range)), 0xFF),
        RegionKind::Ram => (quote!(Region::ram(#name, #range)), 0),
        RegionKind::Unmapped => (quote!(Region::unmapped(#name, #range)), 0),
        RegionKind::Mirror { first, last } => {
            let of = words(first, last);
            (quote!(Region::mirror(#name, #range, #of)), 0)
        }
        _ => unreachable!("{ONLY_READ}"),
    };
    let bank = region.bank.as_ref().map(|bank| {
        let (signal, mask, value) = (&bank.signal, byte(bank.mask), byte(bank.value));
        quote!(#signal, #mask, #value)
    });
    let options = [
        call("filled_with", (region.fill != default_fill).then(|| byte(region.fill))),
        call("with_wait_states", region.wait_states.map(grouped)),
        call("present_while", bank),
        switch("writing_through", region.write_through),
        switch("with_battery", region.battery),
    ];
    quote!(#new #(#options)*)
}

fn device(device: &DeviceSpec) -> TokenStream {
    let (name, kind) = (&device.name, &device.kind);
    let selects =
        device.selects.iter().map(select).enumerate().map(|(index, select)| {
            match device.gates.iter().find(|(gated, _)| *gated == index) {
                Some((_, when)) => quote!(.select_when(#select, #when)),
                None => quote!(.select(#select)),
            }
        });
    let settings = device.settings.iter().map(|(key, value)| {
        let value = setting(value);
        quote!(.set(#key, #value))
    });
    quote!(DeviceSpec::new(#name, #kind) #(#selects)* #(#settings)*)
}

fn select(select: &Select) -> TokenStream {
    let (new, hex): (_, fn(u16) -> TokenStream) = match select.space {
        Space::Memory => (quote!(memory), word),
        Space::Io => (quote!(ports), |port| literal(&format!("0x{port:02X}"))),
    };
    let [first, last, mask, value] =
        [select.first, select.last, select.mask, select.value].map(hex);
    let first_register = (select.first_register != 0).then(|| grouped(select.first_register));
    let options = [
        call("matching", (select.mask | select.value != 0).then(|| quote!(#mask, #value))),
        switch("read_only", !select.writes),
        switch("write_only", !select.reads),
        call("with_register_bits", select.register_bits.map(hex)),
        call("with_first_register", first_register),
    ];
    quote!(Select::#new(#first..=#last) #(#options)*)
}

fn key_map(map: &KeyMap) -> TokenStream {
    let time = |time: Duration| {
        let micros = grouped(time.as_micros() as u64);
        quote!(core::time::Duration::from_micros(#micros))
    };
    let (hold, gap) = (time(map.hold), time(map.gap));
    let console = call("on_console", map.console.map(time));
    let keys = map.keys.iter().map(|(name, presses)| quote!(.key(#name, &[#(#presses),*])));
    quote!(KeyMap::default().timed(#hold, #gap) #console #(#keys)*)
}

fn setting(value: &Setting) -> TokenStream {
    match value {
        Setting::Flag(flag) => quote!(#flag),
        Setting::Number(number) => grouped(*number),
        Setting::Text(text) => quote!(#text),
        Setting::List(items) => {
            let items = items.iter().map(|item| match (item, setting(item)) {
                (Setting::List(_), list) => list,
                (_, plain) => quote!(Setting::from(#plain)),
            });
            quote!(Setting::List(Vec::from([#(#items),*])))
        }
        _ => unreachable!("{ONLY_READ}"),
    }
}

/// A builder call, if it has arguments.
fn call(method: &str, arguments: Option<TokenStream>) -> TokenStream {
    let method = format_ident!("{method}");
    arguments.map(|arguments| quote!(.#method(#arguments))).unwrap_or_default()
}

/// A builder call without arguments, if it is wanted.
fn switch(method: &str, is_on: bool) -> TokenStream {
    call(method, is_on.then(TokenStream::new))
}

fn literal(text: &str) -> TokenStream {
    let literal = LitInt::new(text, Span::call_site());
    quote!(#literal)
}

fn byte(value: u8) -> TokenStream {
    literal(&format!("0x{value:02X}"))
}

fn word(value: u16) -> TokenStream {
    literal(&format!("0x{value:04X}"))
}

fn words(first: u16, last: u16) -> TokenStream {
    let (first, last) = (word(first), word(last));
    quote!(#first..=#last)
}

/// In decimal, with long numbers in groups of three digits.
fn grouped(value: impl Into<u64>) -> TokenStream {
    let mut digits = value.into().to_string();
    if digits.len() > 4 {
        (1..=digits.len() - 3).rev().step_by(3).for_each(|at| digits.insert(at, '_'));
    }
    literal(&digits)
}
