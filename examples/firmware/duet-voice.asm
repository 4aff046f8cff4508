; The µPD7810 of duet.toml. It answers each byte with the next one. A full stop flips PA0 instead.
LATCH   EQU     4000H
TAKEN   EQU     8000H           ; counts the bytes

        ORG     0
        JMP     start

        ORG     10H
on_command:
        MOV     A,TAKEN
        ADI     A,1
        MOV     TAKEN,A
        MOV     A,LATCH
        EQI     A,'.'
        JR      answer
        XRI     PA,01H
        JR      done
answer: ADI     A,1
full:   OFFI    PB,01H
        JR      full
        MOV     LATCH,A
done:   EI
        RETI

start:  LXI     SP,8100H
        MVI     A,0
        MOV     PA,A
        MOV     MA,A            ; port A is an output
        MVI     MKL,0F7H        ; unmask INT1
        EI
sleep:  HLT
        JR      sleep
