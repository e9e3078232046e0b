// Registers V0..V15 hold the sixteen words of the state, a lane for each message. DI points to the
// state, SI to the block and BX to the IV. Each function defines V0..V15, MOVE, XOR and the four
// rotations of four registers at a time, and then uses COMPRESS.

#define ADD4(s0, s1, s2, s3, d0, d1, d2, d3) \
	VPADDD s0, d0, d0; VPADDD s1, d1, d1; VPADDD s2, d2, d2; VPADDD s3, d3, d3

#define XOR4(s0, s1, s2, s3, d0, d1, d2, d3) \
	XOR(s0, d0); XOR(s1, d1); XOR(s2, d2); XOR(s3, d3)

// MIX is half of the function G on four columns or diagonals, up to its last rotation.
#define MIX(b0, b1, b2, b3, c0, c1, c2, c3, d0, d1, d2, d3, i0, i1, i2, i3, ROTATE) \
	ADD4(i0*64(SI), i1*64(SI), i2*64(SI), i3*64(SI), V0, V1, V2, V3); \
	ADD4(b0, b1, b2, b3, V0, V1, V2, V3); \
	XOR4(V0, V1, V2, V3, d0, d1, d2, d3); \
	ROTATE(d0, d1, d2, d3); \
	ADD4(d0, d1, d2, d3, c0, c1, c2, c3); \
	XOR4(c0, c1, c2, c3, b0, b1, b2, b3)

#define ROUND(m0, m1, m2, m3, m4, m5, m6, m7, m8, m9, m10, m11, m12, m13, m14, m15) \
	MIX(V4, V5, V6, V7, V8, V9, V10, V11, V12, V13, V14, V15, m0, m2, m4, m6, ROR16); \
	ROR12(V4, V5, V6, V7); \
	MIX(V4, V5, V6, V7, V8, V9, V10, V11, V12, V13, V14, V15, m1, m3, m5, m7, ROR8); \
	ROR7(V4, V5, V6, V7); \
	MIX(V5, V6, V7, V4, V10, V11, V8, V9, V15, V12, V13, V14, m8, m10, m12, m14, ROR16); \
	ROR12(V4, V5, V6, V7); \
	MIX(V5, V6, V7, V4, V10, V11, V8, V9, V15, V12, V13, V14, m9, m11, m13, m15, ROR8); \
	ROR7(V4, V5, V6, V7)

#define LOAD4(base, i, r0, r1, r2, r3) \
	MOVE((i*64)(base), r0); MOVE((i*64+64)(base), r1); MOVE((i*64+128)(base), r2); MOVE((i*64+192)(base), r3)

#define STORE4(i, r0, r1, r2, r3) \
	MOVE(r0, (i*64)(DI)); MOVE(r1, (i*64+64)(DI)); MOVE(r2, (i*64+128)(DI)); MOVE(r3, (i*64+192)(DI))

#define COMPRESS \
	LOAD4(DI, 0, V0, V1, V2, V3); \
	LOAD4(DI, 4, V4, V5, V6, V7); \
	LOAD4(BX, 0, V8, V9, V10, V11); \
	XOR(V12, V12); XOR(V13, V13); MOVE(512(DI), V14); MOVE(576(DI), V15); \
	ROUND(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15); \
	ROUND(2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8); \
	ROUND(3, 4, 10, 12, 13, 2, 7, 14, 6, 5, 9, 0, 11, 15, 8, 1); \
	ROUND(10, 7, 12, 9, 14, 3, 13, 15, 4, 0, 11, 2, 5, 8, 1, 6); \
	ROUND(12, 13, 9, 11, 15, 10, 14, 8, 7, 2, 5, 3, 0, 1, 6, 4); \
	ROUND(9, 14, 11, 5, 8, 12, 15, 1, 13, 3, 0, 10, 2, 6, 4, 7); \
	ROUND(11, 15, 5, 0, 1, 9, 8, 6, 14, 10, 2, 12, 3, 4, 7, 13); \
	XOR4(V8, V9, V10, V11, V0, V1, V2, V3); \
	XOR4(V12, V13, V14, V15, V4, V5, V6, V7); \
	STORE4(0, V0, V1, V2, V3); \
	STORE4(4, V4, V5, V6, V7); \
	VZEROUPPER
