//go:build !purego

#include "textflag.h"

// HALF adds four entries of a row, given that row's three factors in Y6 to Y8.
#define HALF(a, b, c, offset) \
	VMULPD  a, Y6, Y9;         \
	VMULPD  b, Y7, Y10;        \
	VMULPD  c, Y8, Y11;        \
	VADDPD  Y10, Y9, Y9;       \
	VADDPD  Y11, Y9, Y9;       \
	VADDPD  offset(AX), Y9, Y9; \
	VMOVUPD Y9, offset(AX)

#define ROW(i) \
	VBROADCASTSD (8*i)(SI), Y6;     \
	VBROADCASTSD (8*i+64)(SI), Y7;  \
	VBROADCASTSD (8*i+128)(SI), Y8; \
	HALF(Y0, Y2, Y4, (64*i));       \
	HALF(Y1, Y3, Y5, (64*i+32))

// func addProductsAVX2(blocks *block, targets []int32, left, rights *coupling, sign float64)
TEXT ·addProductsAVX2(SB), NOSPLIT, $0-56
	MOVQ         blocks+0(FP), DI
	MOVQ         targets_base+8(FP), BX
	MOVQ         targets_len+16(FP), CX
	MOVQ         left+32(FP), SI
	MOVQ         rights+40(FP), DX
	VBROADCASTSD sign+48(FP), Y12

next:
	MOVLQSX (BX), AX
	SHLQ    $9, AX
	ADDQ    DI, AX
	VMULPD  (DX), Y12, Y0
	VMULPD  32(DX), Y12, Y1
	VMULPD  64(DX), Y12, Y2
	VMULPD  96(DX), Y12, Y3
	VMULPD  128(DX), Y12, Y4
	VMULPD  160(DX), Y12, Y5
	ROW(0)
	ROW(1)
	ROW(2)
	ROW(3)
	ROW(4)
	ROW(5)
	ROW(6)
	ROW(7)
	ADDQ    $4, BX
	ADDQ    $192, DX
	DECQ    CX
	JNZ     next
	VZEROUPPER
	RET
