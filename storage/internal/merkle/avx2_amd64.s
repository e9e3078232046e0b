//go:build !purego

#include "textflag.h"
#include "compress_amd64.h"

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12
#define V13 Y13
#define V14 Y14
#define V15 Y15

DATA ror16<>+0(SB)/8, $0x0504070601000302
DATA ror16<>+8(SB)/8, $0x0d0c0f0e09080b0a
DATA ror16<>+16(SB)/8, $0x0504070601000302
DATA ror16<>+24(SB)/8, $0x0d0c0f0e09080b0a
GLOBL ror16<>(SB), RODATA|NOPTR, $32

DATA ror8<>+0(SB)/8, $0x0407060500030201
DATA ror8<>+8(SB)/8, $0x0c0f0e0d080b0a09
DATA ror8<>+16(SB)/8, $0x0407060500030201
DATA ror8<>+24(SB)/8, $0x0c0f0e0d080b0a09
GLOBL ror8<>(SB), RODATA|NOPTR, $32

#define MOVE(from, to) VMOVDQU from, to
#define XOR(from, to) VPXOR from, to, to

// Rotations by whole bytes are shuffles. The others need a register, and borrow V8.
#define SHUFFLE(by, a, b, c, d) VPSHUFB by, a, a; VPSHUFB by, b, b; VPSHUFB by, c, c; VPSHUFB by, d, d
#define ROR1(n, r) VPSRLD $n, r, V8; VPSLLD $(32-n), r, r; VPOR V8, r, r
#define ROR(n, a, b, c, d) MOVE(V8, (SP)); ROR1(n, a); ROR1(n, b); ROR1(n, c); ROR1(n, d); MOVE((SP), V8)
#define ROR16(a, b, c, d) SHUFFLE(ror16<>(SB), a, b, c, d)
#define ROR12(a, b, c, d) ROR(12, a, b, c, d)
#define ROR8(a, b, c, d) SHUFFLE(ror8<>(SB), a, b, c, d)
#define ROR7(a, b, c, d) ROR(7, a, b, c, d)

TEXT ·compress8(SB), NOSPLIT, $32-32
	MOVQ s+0(FP), DI
	MOVQ block+8(FP), SI
	MOVQ iv+16(FP), BX
	ADDQ offset+24(FP), DI
	ADDQ offset+24(FP), SI
	COMPRESS
	RET
