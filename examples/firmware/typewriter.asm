; Shows what is typed on the bottom row of text-screen.toml, and echoes it. Return scrolls.

STATUS  EQU     10H
DATA    EQU     11H
SCROLL  EQU     20H
SCREEN  EQU     8000H           ; 8 rows of 32
CURSOR  EQU     ' '+80H         ; an inverse space

        LXI     H,SCREEN+7*32
        MVI     B,0             ; the row of memory that is at the top
KEY:    MVI     M,CURSOR
WAIT:   IN      STATUS
        RRC
        JNC     WAIT
        IN      DATA
        OUT     DATA
        CPI     0DH
        JZ      RETURN
        MOV     M,A
        INR     L
        MOV     A,L
        ANI     31
        JNZ     KEY
        JMP     FEED

RETURN: MVI     M,' '
        MOV     A,L
        ORI     31
        INR     A
        MOV     L,A
FEED:   INR     B               ; the old top row comes in at the bottom
        MOV     A,B
        OUT     SCROLL
        MOV     D,L
        MVI     C,32
CLEAR:  MVI     M,' '
        INR     L
        DCR     C
        JNZ     CLEAR
        MOV     L,D
        JMP     KEY
