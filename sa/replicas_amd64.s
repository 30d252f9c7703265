//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// ADDTERM adds the weight Y4 to the field in the lanes where the bit at AX is set.
#define ADDTERM(at, field) \
	VPAND  at(R8)(AX*1), Y4, Y5; \
	VPADDD Y5, field, field

// FLIP flips the bit at DI where the rise is below the temperature Y7 times the noise at AX.
#define FLIP(at, field) \
	VMOVDQU    at(DI), Y4;           \
	VPXOR      Y4, field, field;     \
	VPSUBD     Y4, field, field;     \
	VMULPS     at(R9)(AX*4), Y7, Y5; \
	VCVTTPS2DQ Y5, Y5;               \
	VPCMPGTD   field, Y5, Y5;        \
	VPXOR      Y5, Y4, Y4;           \
	VMOVDQU    Y4, at(DI)

// func sweepAVX2(r *replicas, temperature float32)
TEXT ·sweepAVX2(SB), NOSPLIT, $0-12
	MOVQ         r+0(FP), R13
	VBROADCASTSS temperature+8(FP), Y7
	MOVQ         replicas_rows(R13), BX
	MOVQ         (replicas_rows+8)(R13), DX // rows left
	MOVQ         replicas_terms(R13), SI
	MOVQ         replicas_bits(R13), R8
	MOVQ         replicas_noise(R13), R9
	MOVQ         replicas_lcg(R13), R10
	MOVQ         $const_lcgMultiplier, R11
	MOVQ         $const_lcgIncrement, R12
	MOVQ         R8, DI
	TESTQ        DX, DX
	JZ           done

row:
	VPBROADCASTD row_bias(BX), Y0
	VMOVDQA      Y0, Y1
	VMOVDQA      Y0, Y2
	VMOVDQA      Y0, Y3
	MOVL         row_terms(BX), CX
	TESTL        CX, CX
	JZ           flip

term:
	MOVL         term_other(SI), AX
	VPBROADCASTD term_weight(SI), Y4
	SHLQ         $7, AX // a bit is 128 bytes
	ADDTERM(0, Y0)
	ADDTERM(32, Y1)
	ADDTERM(64, Y2)
	ADDTERM(96, Y3)
	ADDQ         $term__size, SI
	DECL         CX
	JNZ          term

flip:
	IMULQ R11, R10
	ADDQ  R12, R10
	MOVQ  R10, AX
	SHRQ  $const_lcgShift, AX
	FLIP(0, Y0)
	FLIP(32, Y1)
	FLIP(64, Y2)
	FLIP(96, Y3)
	ADDQ  $128, DI
	ADDQ  $row__size, BX
	DECQ  DX
	JNZ   row

done:
	MOVQ R10, replicas_lcg(R13)
	VZEROUPPER
	RET
