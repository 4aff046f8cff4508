//! Why there is no bound.

use crate::discover::AssumptionKind;
use crate::discover::graph::Place;

/// What stands in the way of a bound, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cause {
    pub kind: CauseKind,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CauseKind {
    Halt,
    Stop,
    Console,
    Loop,
    EndlessLoop,
    BusMaster,
    ReturnsDisabled,
    Nesting,
    UnknownVectors,
    UnknownReturn,
    UnknownStackPointer,
    GrowingStack,
    UnknownCode,
    UnknownCall,
    PatchedOpcode,
    TooLarge,
    Recursion,
    UnknownTargets,
}

const REMEDIES: [(CauseKind, AssumptionKind); 5] = [
    (CauseKind::UnknownCall, AssumptionKind::CallReturns),
    (CauseKind::UnknownCode, AssumptionKind::StaysInKnownCode),
    (CauseKind::UnknownTargets, AssumptionKind::JumpTargets),
    (CauseKind::UnknownReturn, AssumptionKind::ReturnsToCaller),
    (CauseKind::Nesting, AssumptionKind::NoReentry),
];

impl CauseKind {
    pub fn at(self, place: Place) -> Cause {
        Cause { kind: self, place }
    }

    /// The assumption about its place that would remove it, if a run could check one.
    pub fn remedy(self) -> Option<AssumptionKind> {
        REMEDIES.iter().find(|(cause, _)| *cause == self).map(|(_, assumption)| *assumption)
    }

    pub fn closed_by(assumption: AssumptionKind) -> Option<Self> {
        REMEDIES.iter().find(|(_, own)| *own == assumption).map(|(cause, _)| *cause)
    }

    /// Its name in the JSON, and a clause about the instruction at the cause's place.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Halt => ("halt", "a halt waits for as long as nothing wakes it"),
            Self::Stop => ("stop", "no maskable interrupt ends a STOP"),
            Self::Console => ("console", "a system call may wait for input"),
            Self::Loop => ("loop", "a loop has no known count"),
            Self::EndlessLoop => ("endless_loop", "a loop never ends"),
            Self::BusMaster => ("bus_master", "a device on this board can hold the bus"),
            Self::ReturnsDisabled => {
                ("returns_disabled", "a handler may return with interrupts off")
            }
            Self::Nesting => ("nesting", "a handler may be interrupted by its own vector"),
            Self::UnknownVectors => {
                ("unknown_vectors", "a device on this board may supply any vector")
            }
            Self::UnknownReturn => ("unknown_return", "a return goes to an unknown address"),
            Self::UnknownStackPointer => ("unknown_stack_pointer", "SP gets an unknown value"),
            Self::GrowingStack => ("growing_stack", "the stack grows in a loop"),
            Self::UnknownCode | Self::UnknownCall => {
                ("unknown_code", "control leaves the known code")
            }
            Self::PatchedOpcode => ("patched_opcode", "the program rewrites an opcode"),
            Self::TooLarge => ("too_large", "the code is too tangled to follow"),
            Self::Recursion => ("recursion", "a call is recursive"),
            Self::UnknownTargets => ("unknown_targets", "a computed jump may have more targets"),
        }
    }
}
