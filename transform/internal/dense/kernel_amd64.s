//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The kernels of kernel.go with AVX2, eight lanes at a time in two registers.
//
// STEP(a, b, sum) takes a product into a sum, and JOIN(x, sum) a sum into another. Y15 is theirs to use.
#define SUM_STEP(a, b, sum) VFMADD231PD a, b, sum
#define MAX_STEP(a, b, sum) VMULPD a, b, Y15; VMAXPD Y15, sum, sum

// AX is the block, DI the lanes of out, SI those of a, R8 the offsets of a's terms, and R9 their number.
#define ARGUMENTS \
	MOVQ block_out(AX), DI;    \
	MOVQ block_a(AX), SI;      \
	MOVQ block_termsA(AX), R8; \
	MOVQ (block_termsA+8)(AX), R9

#define ZERO(low, high) VXORPD low, low, low; VXORPD high, high, high

// LOAD has Y8 and Y9 take a's lanes for the term CX.
#define LOAD \
	MOVQ    (R8)(CX*8), R11;  \
	VMOVUPD (SI)(R11*8), Y8;  \
	VMOVUPD 32(SI)(R11*8), Y9

#define ROW(STEP, offset, low, high) \
	VBROADCASTSD offset(R10), Y10; \
	STEP(Y10, Y8, low);            \
	STEP(Y10, Y9, high)

#define STORE(JOIN, out, low, high) \
	JOIN    (out), low, low;     \
	JOIN    32(out), high, high; \
	VMOVUPD low, (out);          \
	VMOVUPD high, 32(out)

// NEXT_ROW moves R11 on by a row, or goes to the next lanes if that was the last row.
#define NEXT_ROW(rows) \
	CMPQ R12, $rows;       \
	JEQ  next;             \
	LEAQ (R11)(R13*8), R11

#define MATRIX(STEP, JOIN) \
	ARGUMENTS;                 \
	MOVQ block_rows(AX), R12;  \
	MOVQ block_lanes(AX), R13; \
lanes:                         \
	ZERO(Y0, Y1);              \
	ZERO(Y2, Y3);              \
	ZERO(Y4, Y5);              \
	ZERO(Y6, Y7);              \
	MOVQ block_b(AX), R10;     \
	XORQ CX, CX;               \
terms:                         \
	LOAD;                      \
	ROW(STEP, 0, Y0, Y1);      \
	ROW(STEP, 8, Y2, Y3);      \
	ROW(STEP, 16, Y4, Y5);     \
	ROW(STEP, 24, Y6, Y7);     \
	ADDQ $32, R10;             \
	INCQ CX;                   \
	CMPQ CX, R9;               \
	JLT  terms;                \
	MOVQ DI, R11;              \
	STORE(JOIN, R11, Y0, Y1);  \
	NEXT_ROW(1);               \
	STORE(JOIN, R11, Y2, Y3);  \
	NEXT_ROW(2);               \
	STORE(JOIN, R11, Y4, Y5);  \
	NEXT_ROW(3);               \
	STORE(JOIN, R11, Y6, Y7);  \
next:                          \
	ADDQ $64, SI;              \
	ADDQ $64, DI;              \
	SUBQ $8, BX;               \
	JGT  lanes;                \
	VZEROUPPER

#define PAIRS(STEP, JOIN) \
	ARGUMENTS;                    \
	MOVQ block_b(AX), R10;        \
	MOVQ block_termsB(AX), R12;   \
lanes:                            \
	ZERO(Y0, Y1);                 \
	XORQ CX, CX;                  \
terms:                            \
	LOAD;                         \
	MOVQ (R12)(CX*8), R11;        \
	STEP((R10)(R11*8), Y8, Y0);   \
	STEP(32(R10)(R11*8), Y9, Y1); \
	INCQ CX;                      \
	CMPQ CX, R9;                  \
	JLT  terms;                   \
	STORE(JOIN, DI, Y0, Y1);      \
	ADDQ $64, SI;                 \
	ADDQ $64, R10;                \
	ADDQ $64, DI;                 \
	SUBQ $8, BX;                  \
	JGT  lanes;                   \
	VZEROUPPER

TEXT ·matrixSum(SB), NOSPLIT, $0-16
	MOVQ k+0(FP), AX
	MOVQ lanes+8(FP), BX
	MATRIX(SUM_STEP, VADDPD)
	RET

TEXT ·matrixMax(SB), NOSPLIT, $0-16
	MOVQ k+0(FP), AX
	MOVQ lanes+8(FP), BX
	MATRIX(MAX_STEP, VMAXPD)
	RET

TEXT ·pairsSum(SB), NOSPLIT, $0-16
	MOVQ k+0(FP), AX
	MOVQ lanes+8(FP), BX
	PAIRS(SUM_STEP, VADDPD)
	RET

TEXT ·pairsMax(SB), NOSPLIT, $0-16
	MOVQ k+0(FP), AX
	MOVQ lanes+8(FP), BX
	PAIRS(MAX_STEP, VMAXPD)
	RET
