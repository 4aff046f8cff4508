//! The window itself.

use std::cell::RefCell;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use minifb::{Scale, ScaleMode, WindowOptions};

use super::keys::{Event, Keys, Listener};
use super::refusal;
use crate::Machine;
use crate::host::stimulus::Stimulus;
use crate::host::time::Clock;
use crate::host::{Error, screenshot};

/// In emulated time.
const FRAME: Duration = Duration::from_micros(16_667);
/// The least real time between two pictures, which matters at full speed.
const SHORTEST_FRAME: Duration = Duration::from_millis(10);

thread_local! {
    /// A host must be `Send`, and the system's window is not. A run stays on its thread.
    static SYSTEM_WINDOW: RefCell<Option<minifb::Window>> = const { RefCell::new(None) };
}

pub(in crate::host) struct Window {
    frame: u64,
    next_frame: u64,
    drawn_at: Option<Instant>,
    events: mpsc::Receiver<Event>,
    keys: Keys,
    is_active: bool,
}

impl Window {
    pub(in crate::host) fn open(machine: &dyn Machine) -> Result<Self, Error> {
        let picture = screenshot::take(machine, 0);
        // A controller that the firmware has yet to set up has next to no picture.
        let (width, height) = match (picture.width, picture.height) {
            (..32, _) => (640, 480),
            size => size,
        };
        let zoom = (1100 / width).min(800 / height).clamp(1, 4);
        let options = WindowOptions {
            resize: true,
            scale: Scale::X1,
            scale_mode: ScaleMode::AspectRatioStretch,
            ..WindowOptions::default()
        };
        let title = format!("{} - romlift", machine.board().name);
        let mut window = minifb::Window::new(&title, width * zoom, height * zoom, options)
            .map_err(|error| refusal(&format!("cannot open a window on this display: {error}")))?;
        window.set_target_fps(0);
        let (sender, events) = mpsc::channel();
        window.set_input_callback(Box::new(Listener(sender)));
        SYSTEM_WINDOW.set(Some(window));
        let frame = Clock::of(machine.board()).states_in(FRAME).max(1);
        Ok(Self {
            frame,
            next_frame: 0,
            drawn_at: None,
            events,
            keys: Keys::default(),
            is_active: false,
        })
    }

    pub(in crate::host) fn next_frame(&self) -> u64 {
        self.next_frame
    }

    /// Draws the screen, and adds what was typed to `stimuli`. Tells whether it is still open.
    pub(in crate::host) fn refresh(
        &mut self,
        machine: &dyn Machine,
        stimuli: &mut Vec<Stimulus>,
    ) -> Result<bool, Error> {
        self.next_frame = machine.now().saturating_add(self.frame);
        if self.drawn_at.is_some_and(|then| then.elapsed() < SHORTEST_FRAME) {
            return Ok(true);
        }
        self.drawn_at = Some(Instant::now());
        let picture = screenshot::take(machine, 0);
        let pixels = picture.rgba.as_chunks().0.iter().map(|&rgba| u32::from_be_bytes(rgba) >> 8);
        SYSTEM_WINDOW.with_borrow_mut(|window| {
            let window = window.as_mut().expect("a run stays on the thread that opened it");
            window
                .update_with_buffer(&Vec::from_iter(pixels), picture.width, picture.height)
                .map_err(|error| refusal(&error.to_string()))?;
            self.events.try_iter().for_each(|event| self.keys.take(event, machine, stimuli));
            // Another window would hear of their release.
            let was_active = std::mem::replace(&mut self.is_active, window.is_active());
            if was_active && !self.is_active {
                self.keys.release_all(stimuli);
            }
            Ok(window.is_open())
        })
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        SYSTEM_WINDOW.set(None);
    }
}
