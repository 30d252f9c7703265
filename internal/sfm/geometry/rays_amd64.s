//go:build !purego

// Each function here takes four matches at a time, and a multiple of four in all,
// at least four. It does the operations of its Go twin in the same order, and so gives the same bits.

#include "go_asm.h"
#include "textflag.h"

DATA one<>(SB)/8, $0x3ff0000000000000
GLOBL one<>(SB), RODATA|NOPTR, $8

// The coordinates of the first and the second rays.
#define x1 Y0
#define y1 Y1
#define z1 Y2
#define w1 Y3
#define x2 Y4
#define y2 Y5
#define z2 Y6
#define w2 Y7

// WIDEN converts the two halves of Y15.
#define WIDEN(first, second) \
	VCVTPS2PD    X15, first;   \
	VEXTRACTF128 $1, Y15, X15; \
	VCVTPS2PD    X15, second

// LOAD_RAYS takes the next four matches at SI. It overwrites Y8 to Y11.
#define LOAD_RAYS \
	VMOVUPS   (SI), Y0;                    \
	VMOVUPS   (2*RayPair__size)(SI), Y1;   \
	VUNPCKLPS RayPair__size(SI), Y0, Y8;   \
	VUNPCKHPS RayPair__size(SI), Y0, Y9;   \
	VUNPCKLPS (3*RayPair__size)(SI), Y1, Y10; \
	VUNPCKHPS (3*RayPair__size)(SI), Y1, Y11; \
	VUNPCKLPD Y10, Y8, Y15;                \
	WIDEN(x1, x2);                         \
	VUNPCKHPD Y10, Y8, Y15;                \
	WIDEN(y1, y2);                         \
	VUNPCKLPD Y11, Y9, Y15;                \
	WIDEN(z1, z2);                         \
	VUNPCKHPD Y11, Y9, Y15;                \
	WIDEN(w1, w2);                         \
	ADDQ      $(4*RayPair__size), SI

// The macros below overwrite Y15, and leave their result in their last argument.

// TIMES is m[i] x, for an array at the address m.
#define TIMES(m, i, x, out) \
	VBROADCASTSD (8*i)(m), Y15; \
	VMULPD       x, Y15, out

#define ADD_PRODUCT(a, b, sum) \
	VMULPD a, b, Y15; \
	VADDPD Y15, sum, sum

#define SUB_PRODUCT(a, b, sum) \
	VMULPD a, b, Y15; \
	VSUBPD Y15, sum, sum

// DOT2 is m[i] x + m[j] y, and DOT3 adds m[k] z.
#define DOT2(m, i, j, x, y, out) \
	TIMES(m, i, x, out); \
	TIMES(m, j, y, Y15); \
	VADDPD Y15, out, out

#define DOT3(m, i, j, k, x, y, z, out) \
	DOT2(m, i, j, x, y, out); \
	TIMES(m, k, z, Y15);      \
	VADDPD Y15, out, out

// MINOR is m[i] x − m[j] y.
#define MINOR(m, i, j, x, y, out) \
	TIMES(m, i, x, out); \
	TIMES(m, j, y, Y15); \
	VSUBPD Y15, out, out

#define SQUARED_NORM(x, y, z, out) \
	VMULPD x, x, out;       \
	ADD_PRODUCT(y, y, out); \
	ADD_PRODUCT(z, z, out)

#define INVERT(x) \
	VBROADCASTSD one<>(SB), Y15; \
	VDIVPD       x, Y15, x

// func squaredSampsonsAVX2(m *Matrix, matches []RayPair, squares *float64)
TEXT ·squaredSampsonsAVX2(SB), NOSPLIT, $0-40
	MOVQ m+0(FP), AX
	MOVQ matches_base+8(FP), SI
	MOVQ matches_len+16(FP), CX
	MOVQ squares+32(FP), DI

four:
	LOAD_RAYS
	DOT3(AX, 0, 1, 2, x1, y1, z1, Y8)  // a2
	DOT3(AX, 3, 4, 5, x1, y1, z1, Y9)  // b2
	DOT3(AX, 6, 7, 8, x1, y1, z1, Y10) // c2
	DOT3(AX, 0, 3, 6, x2, y2, z2, Y11) // a1
	DOT3(AX, 1, 4, 7, x2, y2, z2, Y12) // b1
	DOT3(AX, 2, 5, 8, x2, y2, z2, Y13) // c1
	VMULPD  x2, Y8, Y14                // residual
	ADD_PRODUCT(y2, Y9, Y14)
	ADD_PRODUCT(z2, Y10, Y14)
	VMULPD  Y13, w1, w1
	VMULPD  Y10, w2, w2
	VMULPD  Y11, Y11, Y11
	ADD_PRODUCT(Y12, Y12, Y11)
	ADD_PRODUCT(w1, Y13, Y11)
	ADD_PRODUCT(Y8, Y8, Y11)
	ADD_PRODUCT(Y9, Y9, Y11)
	ADD_PRODUCT(w2, Y10, Y11)
	VMULPD  Y14, Y14, Y14
	VDIVPD  Y11, Y14, Y14
	VMOVUPD Y14, (DI)
	ADDQ    $32, DI
	SUBQ    $4, CX
	JNZ     four
	VZEROUPPER
	RET

// func inverseDepthsAVX2(p *Pose, matches []RayPair, inverseDepths, precisions *float64)
TEXT ·inverseDepthsAVX2(SB), NOSPLIT, $0-48
	MOVQ p+0(FP), AX
	LEAQ Pose_Translation(AX), BX
	MOVQ matches_base+8(FP), SI
	MOVQ matches_len+16(FP), CX
	MOVQ inverseDepths+32(FP), DI
	MOVQ precisions+40(FP), DX

four:
	LOAD_RAYS
	SQUARED_NORM(x1, y1, z1, Y11)
	VSQRTPD Y11, Y11
	INVERT(Y11)                        // unit
	DOT3(AX, 0, 1, 2, x1, y1, z1, Y8)
	DOT3(AX, 3, 4, 5, x1, y1, z1, Y9)
	DOT3(AX, 6, 7, 8, x1, y1, z1, Y10)
	VMULPD  Y11, Y8, Y8                // fx
	VMULPD  Y11, Y9, Y9                // fy
	VMULPD  Y11, Y10, Y10              // fz
	MINOR(BX, 2, 1, y2, z2, Y11)       // ax
	MINOR(BX, 0, 2, z2, x2, Y12)       // ay
	MINOR(BX, 1, 0, x2, y2, Y13)       // az
	SQUARED_NORM(Y11, Y12, Y13, Y14)   // squared
	VMULPD  z2, Y9, Y0
	SUB_PRODUCT(y2, Y10, Y0)
	VMULPD  x2, Y10, Y1
	SUB_PRODUCT(z2, Y8, Y1)
	VMULPD  y2, Y8, Y2
	SUB_PRODUCT(x2, Y9, Y2)
	VMULPD  Y11, Y0, Y0
	ADD_PRODUCT(Y12, Y1, Y0)
	ADD_PRODUCT(Y13, Y2, Y0)
	VDIVPD  Y14, Y0, Y0                // inverseDepth
	VMOVUPD Y0, (DI)
	TIMES(BX, 0, Y0, Y15)
	VADDPD  Y15, Y8, Y8
	TIMES(BX, 1, Y0, Y15)
	VADDPD  Y15, Y9, Y9
	TIMES(BX, 2, Y0, Y15)
	VADDPD  Y15, Y10, Y10
	SQUARED_NORM(Y8, Y9, Y10, Y1)
	VDIVPD  Y1, Y14, Y14
	VSQRTPD Y14, Y14
	VMOVUPD Y14, (DX)
	ADDQ    $32, DI
	ADDQ    $32, DX
	SUBQ    $4, CX
	JNZ     four
	VZEROUPPER
	RET

// STORE_COLUMNS writes a to d as four columns of the rows at DI. It overwrites them and Y14.
#define STORE_COLUMNS(a, b, c, d, column) \
	VUNPCKLPD  b, a, Y14;                \
	VUNPCKHPD  b, a, Y15;                \
	VUNPCKLPD  d, c, a;                  \
	VUNPCKHPD  d, c, b;                  \
	VPERM2F128 $0x20, a, Y14, c;         \
	VMOVUPD    c, (8*column)(DI);        \
	VPERM2F128 $0x20, b, Y15, c;         \
	VMOVUPD    c, (8*column+64)(DI);     \
	VPERM2F128 $0x31, a, Y14, c;         \
	VMOVUPD    c, (8*column+128)(DI);    \
	VPERM2F128 $0x31, b, Y15, c;         \
	VMOVUPD    c, (8*column+192)(DI)

// func differentiateAVX2(e *Epipolar, matches []RayPair, inverseScale float64, blocks *slopeBlock)
TEXT ·differentiateAVX2(SB), NOSPLIT, $32-48
	MOVQ e+0(FP), DX
	LEAQ Epipolar_u(DX), AX
	LEAQ Epipolar_v(DX), BX
	LEAQ Epipolar_ratio(DX), DX
	MOVQ matches_base+8(FP), SI
	MOVQ matches_len+16(FP), CX
	MOVQ blocks+40(FP), DI

four:
	LOAD_RAYS
	DOT3(BX, 0, 3, 6, x1, y1, z1, Y8)  // p0
	DOT3(BX, 1, 4, 7, x1, y1, z1, Y9)
	TIMES(DX, 0, Y9, Y9)               // p1
	DOT3(AX, 0, 3, 6, x2, y2, z2, Y10) // q0
	DOT3(AX, 1, 4, 7, x2, y2, z2, Y11)
	VMULPD  Y8, Y10, Y12
	ADD_PRODUCT(Y9, Y11, Y12)
	VMOVUPD Y12, residual-32(SP)
	TIMES(DX, 0, Y11, Y11)             // q1
	DOT2(BX, 0, 1, Y10, Y11, Y12)      // a1
	DOT2(BX, 3, 4, Y10, Y11, Y13)      // b1
	DOT2(BX, 6, 7, Y10, Y11, Y14)      // c1
	VMULPD  Y14, w1, w1                // wc1
	VMULPD  Y12, Y12, Y10
	ADD_PRODUCT(Y13, Y13, Y10)
	ADD_PRODUCT(w1, Y14, Y10)
	DOT2(AX, 0, 1, Y8, Y9, Y11)        // a2
	DOT2(AX, 3, 4, Y8, Y9, Y14)        // b2
	DOT2(AX, 6, 7, Y8, Y9, Y8)         // c2
	VMULPD  Y8, w2, w2                 // wc2
	ADD_PRODUCT(Y11, Y11, Y10)
	ADD_PRODUCT(Y14, Y14, Y10)
	ADD_PRODUCT(w2, Y8, Y10)
	INVERT(Y10)                        // the slope's weight
	VMOVUPD residual-32(SP), Y8
	VMULPD  Y10, Y8, Y9                // k
	SUB_PRODUCT(Y9, Y12, x1)
	SUB_PRODUCT(Y9, Y13, y1)
	SUB_PRODUCT(Y9, w1, z1)
	SUB_PRODUCT(Y9, Y11, x2)
	SUB_PRODUCT(Y9, Y14, y2)
	SUB_PRODUCT(Y9, w2, z2)

	VBROADCASTSD inverseScale+32(FP), Y9
	VBROADCASTSD one<>(SB), Y11
	VMULPD       Y8, Y8, Y8
	VMULPD       Y10, Y8, Y8
	ADD_PRODUCT(Y9, Y8, Y11)
	INVERT(Y11)
	VMOVUPD      Y11, slopeBlock_supports(DI)
	VMULPD       Y11, Y10, Y10
	VMULPD       Y11, Y10, Y10
	VMOVUPD      Y10, slopeBlock_weights(DI)

	DOT3(BX, 0, 3, 6, x1, y1, z1, Y8)  // p0
	DOT3(BX, 1, 4, 7, x1, y1, z1, Y9)  // p1
	DOT3(BX, 2, 5, 8, x1, y1, z1, Y10) // p2
	DOT3(AX, 0, 3, 6, x2, y2, z2, Y11) // q0
	DOT3(AX, 1, 4, 7, x2, y2, z2, Y12) // q1
	DOT3(AX, 2, 5, 8, x2, y2, z2, Y13) // q2
	TIMES(DX, 0, Y9, Y6)               // rp1
	TIMES(DX, 0, Y12, Y7)              // rq1

	// The row goes to Y0 to Y6.
	VMULPD  Y6, Y13, Y0
	VXORPD  Y1, Y1, Y1
	SUB_PRODUCT(Y8, Y13, Y1)
	VMULPD  Y8, Y12, Y2
	SUB_PRODUCT(Y6, Y11, Y2)
	VMULPD  Y7, Y10, Y3
	VXORPD  Y4, Y4, Y4
	SUB_PRODUCT(Y11, Y10, Y4)
	VMULPD  Y11, Y9, Y5
	SUB_PRODUCT(Y7, Y8, Y5)
	VMULPD  Y9, Y12, Y6
	VMOVUPD residual-32(SP), Y7
	STORE_COLUMNS(Y0, Y1, Y2, Y3, 0)
	STORE_COLUMNS(Y4, Y5, Y6, Y7, 4)
	ADDQ    $slopeBlock__size, DI
	SUBQ    $4, CX
	JNZ     four
	VZEROUPPER
	RET

// ADD_LEFT adds weight · row[i] times the row's first four columns to a sum, and ADD_BOTH the other four too.
#define ADD_LEFT(i, left) \
	TIMES(AX, i, Y13, Y14); \
	ADD_PRODUCT((AX), Y14, left)

#define ADD_BOTH(i, left, right) \
	ADD_LEFT(i, left); \
	ADD_PRODUCT(32(AX), Y14, right)

// EACH_SUM applies a macro to the place of each sum in slopeSums and to its register.
#define EACH_SUM(do) \
	do(0, Y0); do(64, Y1); do(128, Y2); do(192, Y3); \
	do(256, Y4); do(288, Y5); do(320, Y6); do(352, Y7); \
	do(384, Y8); do(416, Y9); do(448, Y10); do(480, Y11)

#define LOAD_SUM(at, sum) VMOVUPD at(DI), sum
#define STORE_SUM(at, sum) VMOVUPD sum, at(DI)

// func addSlopesAVX2(blocks []slopeBlock, sums *slopeSums)
//
// This one takes the matches in turn, so that each sum adds them up in their order.
TEXT ·addSlopesAVX2(SB), NOSPLIT, $0-32
	MOVQ   blocks_base+0(FP), SI
	MOVQ   blocks_len+8(FP), CX
	MOVQ   sums+24(FP), DI
	EACH_SUM(LOAD_SUM)
	VMOVSD slopeSums_support(DI), X12

block:
	MOVQ SI, AX // the row
	XORQ BX, BX // the match

match:
	VMOVSD       slopeBlock_supports(SI)(BX*8), X13
	VUCOMISD     X13, X13
	JP           skip                              // NaN
	VADDSD       X13, X12, X12
	VBROADCASTSD slopeBlock_weights(SI)(BX*8), Y13
	ADD_LEFT(0, Y0)
	ADD_LEFT(1, Y1)
	ADD_LEFT(2, Y2)
	ADD_LEFT(3, Y3)
	ADD_BOTH(4, Y4, Y5)
	ADD_BOTH(5, Y6, Y7)
	ADD_BOTH(6, Y8, Y9)
	ADD_BOTH(7, Y10, Y11)

skip:
	ADDQ   $64, AX
	INCQ   BX
	CMPQ   BX, $4
	JNE    match
	ADDQ   $slopeBlock__size, SI
	DECQ   CX
	JNZ    block
	EACH_SUM(STORE_SUM)
	VMOVSD X12, slopeSums_support(DI)
	VZEROUPPER
	RET
