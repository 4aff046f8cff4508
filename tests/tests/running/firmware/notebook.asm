; Keeps a line in sector 5 of track 2 of an 88-DCDD. A key other than a full stop is added to the
; line, which is then written. A full stop reads the line back and prints it.
STATUS  EQU     08H
CONTROL EQU     09H
SECTOR  EQU     09H
DATA    EQU     0AH
LINE    EQU     1000H

        ORG     0
        LXI     SP,0
        MVI     A,3
        OUT     10H
        MVI     A,15H
        OUT     10H
SELECT: XRA     A
        OUT     STATUS
        IN      STATUS
        ANI     08H
        JNZ     SELECT
        CALL    STEP
        CALL    STEP
        MVI     A,04H           ; load the head
        OUT     CONTROL
KEY:    IN      10H
        RAR
        JNC     KEY
        CALL    READ
        LXI     H,LINE
        IN      11H
        CPI     '.'
        JZ      PRINT
        MOV     B,A
        DCX     H
FIND:   INX     H
        MOV     A,M
        ORA     A
        JNZ     FIND
        MOV     M,B
        CALL    WRITE
        JMP     KEY

PRINT:  IN      10H
        ANI     2
        JZ      PRINT
        MOV     A,M
        INX     H
        ORA     A
        JZ      KEY
        OUT     11H
        JMP     PRINT

STEP:   IN      STATUS
        ANI     02H
        JNZ     STEP
        MVI     A,01H
        OUT     CONTROL
        RET

SEEK:   LXI     H,LINE
        MVI     C,137
AWAIT:  IN      SECTOR
        CPI     0C0H+2*5
        JNZ     AWAIT
        RET

READ:   CALL    SEEK
GET:    IN      STATUS
        ORA     A
        JM      GET
        IN      DATA
        MOV     M,A
        INX     H
        DCR     C
        JNZ     GET
        RET

WRITE:  CALL    SEEK
        MVI     A,80H
        OUT     CONTROL
PUT:    IN      STATUS
        RAR
        JC      PUT
        MOV     A,M
        OUT     DATA
        INX     H
        DCR     C
        JNZ     PUT
        RET
