//go:build !purego

#include "textflag.h"
#include "compress_amd64.h"

#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V11 Z11
#define V12 Z12
#define V13 Z13
#define V14 Z14
#define V15 Z15

#define MOVE(from, to) VMOVDQU32 from, to
#define XOR(from, to) VPXORD from, to, to
#define ROR(n, a, b, c, d) VPRORD $n, a, a; VPRORD $n, b, b; VPRORD $n, c, c; VPRORD $n, d, d
#define ROR16(a, b, c, d) ROR(16, a, b, c, d)
#define ROR12(a, b, c, d) ROR(12, a, b, c, d)
#define ROR8(a, b, c, d) ROR(8, a, b, c, d)
#define ROR7(a, b, c, d) ROR(7, a, b, c, d)

TEXT ·compress16(SB), NOSPLIT, $0-24
	MOVQ s+0(FP), DI
	MOVQ block+8(FP), SI
	MOVQ iv+16(FP), BX
	COMPRESS
	RET
