; Goes round a loop that switches banks, reads where nothing answers, echoes the serial line and shows
; the switches. A host sets `order` to ask for more.

order   EQU     2000H           ; 1 calls `fail`, and 2 `recurse`, as an R on the serial line does
ticks   EQU     2001H
depth   EQU     2002H           ; a word: how many calls of `descend` have returned
text    EQU     2100H
lamps   EQU     2110H

        ORG     0
        JMP     start

        ORG     34H
        PUSH    PSW
        IN      2               ; ends the request
        STA     ticks
        XRA     A
        OUT     2               ; asks for the next
        POP     PSW
        EI
        RET

        ORG     80H
fail:   RET                     ; the hints replace it by a panic

start:  LXI     SP,0A000H
        LXI     H,'O'+256*'K'
        SHLD    text
        MVI     A,81H
        STA     lamps
        XRA     A
        OUT     2
        MVI     A,0DH           ; only RST 6.5
        SIM
        EI
loop:   INR     B
        MOV     A,B
        OUT     1
        STA     0C000H
        LDA     0E000H
        IN      0
        ADI     '0'
        STA     text+4
        IN      10H
        RRC
        CC      echo
        LDA     order
        CPI     1
        CZ      fail
        CPI     2
        CZ      recurse
        JMP     loop

echo:   IN      11H
        OUT     11H
        CPI     'R'
        RNZ
recurse:
        LXI     D,15000
        LXI     H,0
        CALL    descend
        SHLD    depth
        XRA     A
        STA     order
        MVI     A,'!'
        OUT     11H
        RET

descend:
        DCX     D
        MOV     A,D
        ORA     E
        CNZ     descend
        INX     H
        RET
