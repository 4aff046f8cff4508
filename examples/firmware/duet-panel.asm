; The 8085 of duet.toml. It passes each byte from the console on, and prints each reply: in lower
; case while SID is high.
ACIA    EQU     10H
COMMAND EQU     20H
REPLY   EQU     30H
SENT    EQU     8000H           ; counts the bytes

        ORG     0
        LXI     SP,8100H
        MVI     A,03H
        OUT     ACIA
        MVI     A,15H
        OUT     ACIA
        MVI     A,0DH           ; unmask RST 6.5
        SIM
        EI
        LXI     H,SENT
listen: IN      ACIA
        RAR
        JNC     listen
busy:   IN      COMMAND+1
        RAR
        JC      busy
        IN      ACIA+1
        OUT     COMMAND
        INR     M
        JMP     listen

        ORG     34H
on_reply:
        PUSH    PSW
        PUSH    B
room:   IN      ACIA
        ANI     02H
        JZ      room
        RIM
        ANI     80H
        RRC
        RRC
        MOV     B,A
        IN      REPLY
        ORA     B
        OUT     ACIA+1
        POP     B
        POP     PSW
        EI
        RET
