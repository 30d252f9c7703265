//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define LESS $0x11

// func markAVX2(d *disc, xs, ys *float32, marks []byte) (count int)
TEXT ·markAVX2(SB), NOSPLIT, $0-56
	MOVQ         d+0(FP), AX
	VBROADCASTSS disc_x(AX), Y0
	VBROADCASTSS disc_y(AX), Y1
	VBROADCASTSS disc_limit(AX), Y2
	VXORPS       Y3, Y3, Y3
	MOVQ         xs+8(FP), SI
	MOVQ         ys+16(FP), DX
	MOVQ         marks_base+24(FP), DI
	MOVQ         marks_len+32(FP), CX
	XORQ         BX, BX

eight:
	VSUBPS    (SI), Y0, Y4
	VSUBPS    (DX), Y1, Y5
	VMULPS    Y4, Y4, Y4
	VMULPS    Y5, Y5, Y5
	VADDPS    Y5, Y4, Y4
	VCMPPS    LESS, Y2, Y4, Y5
	VCMPPS    LESS, Y4, Y3, Y4
	VANDPS    Y5, Y4, Y4
	VMOVMSKPS Y4, AX
	MOVB      AX, (DI)
	POPCNTL   AX, AX
	ADDQ      AX, BX
	ADDQ      $32, SI
	ADDQ      $32, DX
	INCQ      DI
	DECQ      CX
	JNZ       eight
	MOVQ      BX, count+48(FP)
	VZEROUPPER
	RET
