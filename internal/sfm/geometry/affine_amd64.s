//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA one<>(SB)/4, $0x3f800000
GLOBL one<>(SB), RODATA|NOPTR, $4

// ADD_PRODUCT adds a times b to sum, through Y15.
#define ADD_PRODUCT(a, b, sum) \
	VMULPS a, b, Y15; \
	VADDPS Y15, sum, sum

// SUM4 leaves the sums of the lanes of a, b, c and d in X15.
#define SUM4(a, b, c, d) \
	VHADDPS      b, a, a;      \
	VHADDPS      d, c, c;      \
	VHADDPS      c, a, Y15;    \
	VEXTRACTF128 $1, Y15, X14; \
	VADDPS       X14, X15, X15

// func sumMomentsAVX2(blocks []affineBlock, inverseScale float32, sums *affineMoments)
//
// Y0 to Y11 are the fields of affineMoments.
TEXT ·sumMomentsAVX2(SB), NOSPLIT, $0-40
	MOVQ   blocks_base+0(FP), SI
	MOVQ   blocks_len+8(FP), CX
	MOVQ   sums+32(FP), DI
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7
	VXORPS Y8, Y8, Y8
	VXORPS Y9, Y9, Y9
	VXORPS Y10, Y10, Y10
	VXORPS Y11, Y11, Y11

block:
	VBROADCASTSS inverseScale+24(FP), Y12
	VBROADCASTSS one<>(SB), Y13
	VMULPS       affineBlock_miss(SI), Y12, Y12
	VADDPS       Y13, Y12, Y12
	VMULPS       Y12, Y12, Y12
	VMOVUPS      affineBlock_present(SI), Y13
	VDIVPS       Y12, Y13, Y12                  // w
	VMULPS       affineBlock_x(SI), Y12, Y13    // wx
	VMULPS       affineBlock_y(SI), Y12, Y14    // wy
	VADDPS       Y12, Y0, Y0
	VADDPS       Y13, Y1, Y1
	VADDPS       Y14, Y2, Y2
	ADD_PRODUCT(affineBlock_u(SI), Y12, Y3)
	ADD_PRODUCT(affineBlock_v(SI), Y12, Y4)
	ADD_PRODUCT(affineBlock_x(SI), Y13, Y5)
	ADD_PRODUCT(affineBlock_y(SI), Y13, Y6)
	ADD_PRODUCT(affineBlock_y(SI), Y14, Y7)
	ADD_PRODUCT(affineBlock_u(SI), Y13, Y8)
	ADD_PRODUCT(affineBlock_v(SI), Y13, Y9)
	ADD_PRODUCT(affineBlock_u(SI), Y14, Y10)
	ADD_PRODUCT(affineBlock_v(SI), Y14, Y11)
	ADDQ         $affineBlock__size, SI
	DECQ         CX
	JNZ          block

	SUM4(Y0, Y1, Y2, Y3)
	VMOVUPS X15, affineMoments_n(DI)
	SUM4(Y4, Y5, Y6, Y7)
	VMOVUPS X15, affineMoments_v(DI)
	SUM4(Y8, Y9, Y10, Y11)
	VMOVUPS X15, affineMoments_xu(DI)
	VZEROUPPER
	RET

// SQUARED_MISS leaves (a x + b y + c - target)² in out.
#define SQUARED_MISS(a, b, c, target, out) \
	VMULPS affineBlock_x(SI), a, out;       \
	ADD_PRODUCT(affineBlock_y(SI), b, out); \
	VADDPS c, out, out;                     \
	VSUBPS target, out, out;                \
	VMULPS out, out, out

// func sumMissesAVX2(blocks []affineBlock, m *affineMap, inverseScale float32, sums *affineMisses)
//
// Y0 to Y2 are the fields of affineMisses, and Y3 to Y8 those of the map.
TEXT ·sumMissesAVX2(SB), NOSPLIT, $0-48
	MOVQ         blocks_base+0(FP), SI
	MOVQ         blocks_len+8(FP), CX
	MOVQ         m+24(FP), AX
	MOVQ         sums+40(FP), DI
	VXORPS       Y0, Y0, Y0
	VXORPS       Y1, Y1, Y1
	VXORPS       Y2, Y2, Y2
	VBROADCASTSS affineMap_a(AX), Y3
	VBROADCASTSS affineMap_b(AX), Y4
	VBROADCASTSS affineMap_u(AX), Y5
	VBROADCASTSS affineMap_c(AX), Y6
	VBROADCASTSS affineMap_d(AX), Y7
	VBROADCASTSS affineMap_v(AX), Y8
	VBROADCASTSS inverseScale+32(FP), Y9
	VBROADCASTSS one<>(SB), Y10

block:
	SQUARED_MISS(Y3, Y4, Y5, affineBlock_u(SI), Y11)
	SQUARED_MISS(Y6, Y7, Y8, affineBlock_v(SI), Y12)
	VMOVUPS affineBlock_present(SI), Y13
	VADDPS  Y12, Y11, Y11
	VMULPS  Y13, Y11, Y11                // miss
	VMOVUPS Y11, affineBlock_miss(SI)
	VMULPS  Y9, Y11, Y12
	VADDPS  Y10, Y12, Y12
	VMULPS  Y12, Y12, Y12
	VDIVPS  Y12, Y13, Y12                // w
	ADD_PRODUCT(Y11, Y12, Y0)
	VADDPS  Y12, Y1, Y1
	VMAXPS  Y2, Y11, Y2                  // keeps Y2 where the miss is NaN
	ADDQ    $affineBlock__size, SI
	DECQ    CX
	JNZ     block

	VHADDPS      Y1, Y0, Y0
	VHADDPS      Y0, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVQ        X0, affineMisses_sum(DI)
	VEXTRACTF128 $1, Y2, X1
	VMAXPS       X1, X2, X2
	VPERMILPS    $0x4e, X2, X1
	VMAXPS       X1, X2, X2
	VPERMILPS    $0xb1, X2, X1
	VMAXPS       X1, X2, X2
	VMOVSS       X2, affineMisses_worst(DI)
	VZEROUPPER
	RET
