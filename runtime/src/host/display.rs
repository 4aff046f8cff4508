//! The board's displays, as text and on the terminal.

use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use super::files::output::IsOurs;
use super::{os, print_raw};
use crate::{Machine, Screen};

const FRAME_TIME: Duration = Duration::from_millis(30);

/// Whatever the firmware stores, no character may act on the terminal.
fn printable(c: char) -> char {
    if c.is_control() { ' ' } else { c }
}

/// Every display's rows without trailing spaces, and a blank line between displays.
pub(super) fn plain(machine: &dyn Machine) -> String {
    let mut text = String::new();
    for (_, screen) in machine.screens() {
        if !text.is_empty() {
            text.push('\n');
        }
        for row in &screen.rows {
            _ = writeln!(text, "{}", row.chars().map(printable).collect::<String>().trim_end());
        }
    }
    text
}

/// Knows what [`plain`] has written by its shape, as it has no other mark.
pub(super) fn fitting(machine: &dyn Machine) -> IsOurs {
    let mut widths = Vec::new();
    for (_, screen) in machine.screens() {
        widths.extend((!widths.is_empty()).then_some(0));
        widths.extend(screen.rows.iter().map(|_| width(&screen)));
    }
    Box::new(move |old| {
        let fits = |(line, &width): (&str, &usize)| {
            line.chars().count() <= width
                && !line.ends_with(' ')
                && !line.contains(char::is_control)
        };
        str::from_utf8(old).is_ok_and(|text| {
            text.matches('\n').count() == widths.len()
                && text.ends_with('\n')
                && text.split('\n').zip(&widths).all(fits)
        })
    })
}

/// Every display in a frame.
pub(super) fn framed(machine: &dyn Machine) -> String {
    let mut lines = Vec::new();
    for (_, screen) in machine.screens() {
        draw(
            &screen,
            Style { is_framed: true, shows_cursor: false, columns: usize::MAX },
            &mut lines,
        );
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

#[derive(Clone, Copy)]
struct Style {
    is_framed: bool,
    shows_cursor: bool,
    columns: usize,
}

fn width(screen: &Screen) -> usize {
    screen.rows.iter().map(|row| row.chars().count()).max().unwrap_or(0)
}

fn draw(screen: &Screen, style: Style, lines: &mut Vec<String>) {
    let width = width(screen).min(style.columns);
    let side = if style.is_framed { "│" } else { "" };
    lines.extend(style.is_framed.then(|| format!("┌{}┐", "─".repeat(width))));
    for (number, row) in screen.rows.iter().enumerate() {
        let mut line = side.to_owned();
        for (column, c) in (0..width).zip(row.chars().map(printable).chain(std::iter::repeat(' ')))
        {
            if style.shows_cursor && screen.cursor == Some((number, column)) {
                _ = write!(line, "\x1B[7m{c}\x1B[27m");
            } else {
                line.push(c);
            }
        }
        lines.push(line + side);
    }
    lines.extend(style.is_framed.then(|| format!("└{}┘", "─".repeat(width))));
}

/// Keeps the displays at the top of the terminal, while other output scrolls beneath them.
#[derive(Default)]
pub(super) struct LiveDisplay {
    shown: Vec<String>,
    /// The terminal's rows and columns when it was last laid out.
    size: Option<(usize, usize)>,
    drawn_at: Option<Instant>,
}

impl LiveDisplay {
    /// `None` if there is no display, or no terminal to draw on.
    pub(super) fn open(machine: &dyn Machine) -> Option<Self> {
        let can_draw = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        (can_draw && !machine.screens().is_empty()).then(Self::default)
    }

    /// How many lines it takes on the terminal.
    pub(super) fn lines(&self) -> usize {
        self.shown.len()
    }

    /// Draws over the lines that the program before us has laid out.
    pub(super) fn adopt(&mut self, lines: usize) {
        (self.shown, self.size) = (vec![String::new(); lines], os::terminal_size());
    }

    /// Redraws, unless it has only just done so.
    pub(super) fn refresh(&mut self, machine: &dyn Machine) {
        if self.drawn_at.is_none_or(|then| then.elapsed() >= FRAME_TIME) {
            self.redraw(machine);
        }
    }

    pub(super) fn redraw(&mut self, machine: &dyn Machine) {
        self.drawn_at = Some(Instant::now());
        let (rows, columns) = os::terminal_size().unwrap_or((24, 80));
        let screens = machine.screens();
        let framed_height: usize = screens.iter().map(|(_, screen)| screen.rows.len() + 2).sum();
        let is_framed = framed_height + 2 <= rows
            && screens.iter().all(|(_, screen)| width(screen) + 2 <= columns);
        let mut lines = Vec::new();
        for (_, screen) in &screens {
            draw(screen, Style { is_framed, shows_cursor: true, columns }, &mut lines);
        }
        lines.truncate(rows);

        let mut codes = String::new();
        if self.size.replace((rows, columns)) != Some((rows, columns))
            || lines.len() != self.shown.len()
        {
            // What the terminal showed scrolls into its history instead of being erased.
            let first_free = (lines.len() + 1).min(rows);
            let scroll = "\n".repeat(rows);
            _ = write!(
                codes,
                "\x1B[r\x1B[{rows};1H{scroll}\x1B[{first_free};{rows}r\x1B[{first_free};1H"
            );
            self.shown.clear();
        }
        for (index, line) in lines.iter().enumerate() {
            if self.shown.get(index) != Some(line) {
                _ = write!(codes, "\x1B7\x1B[{};1H\x1B[2K{line}\x1B8", index + 1);
            }
        }
        self.shown = lines;
        print_raw(&codes);
    }
}

impl Drop for LiveDisplay {
    fn drop(&mut self) {
        if let Some((rows, _)) = self.size {
            let fills_terminal = self.shown.len() >= rows;
            print_raw(if fills_terminal { "\x1B7\x1B[r\x1B8\n" } else { "\x1B7\x1B[r\x1B8" });
        }
    }
}
