//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// COMBINE sets out to a·x + b·y, and overwrites Y15.
#define COMBINE(a, x, b, y, out) \
	VMULPD x, a, out; \
	VMULPD y, b, Y15; \
	VADDPD Y15, out, out

// ELIMINATE writes row i of eliminated, given byView in Y0 to Y3 and column i of byPoint.
#define ELIMINATE(i, a, b) \
	COMBINE(a, Y0, b, Y2, Y4);                \
	VMOVUPD Y4, (entry_eliminated+64*i)(SI);  \
	COMBINE(a, Y1, b, Y3, Y4);                \
	VMOVUPD Y4, (entry_eliminated+64*i+32)(SI)

// RIGHT multiplies half of the eliminated rows of the entry at DX by byPoint.
#define RIGHT(offset, first, second) \
	VMOVUPD (entry_eliminated+offset)(DX), Y4;     \
	VMOVUPD (entry_eliminated+offset+64)(DX), Y5;  \
	VMOVUPD (entry_eliminated+offset+128)(DX), Y6; \
	COMBINE(Y8, Y4, Y9, Y5, first);                \
	VMULPD  Y6, Y10, Y15;                          \
	VADDPD  Y15, first, first;                     \
	COMBINE(Y11, Y4, Y12, Y5, second);             \
	VMULPD  Y6, Y13, Y15;                          \
	VADDPD  Y15, second, second

#define DIRECT(offset, right) \
	VMULPD (entry_byView+offset)(SI), Y4, Y15; \
	VSUBPD Y15, right, right

#define HALF_ROW(offset, first, second) \
	COMBINE(Y4, first, Y5, second, Y6); \
	VMOVUPD offset(AX), Y7;             \
	VSUBPD  Y6, Y7, Y7;                 \
	VMOVUPD Y7, offset(AX)

// ROW updates row i of the block at AX, given the right factor in Y0 to Y3.
#define ROW(i) \
	VBROADCASTSD (entry_byView+8*i)(SI), Y4;    \
	VBROADCASTSD (entry_byView+8*i+64)(SI), Y5; \
	HALF_ROW((64*i), Y0, Y2);                   \
	HALF_ROW((64*i+32), Y1, Y3)

// func addEntriesAVX2(blocks *block, gradient *viewStep, rows, targets *int32, entries []entry, first int)
TEXT ·addEntriesAVX2(SB), NOSPLIT, $0-64
	MOVQ blocks+0(FP), DI
	MOVQ gradient+8(FP), R8
	MOVQ rows+16(FP), R9
	MOVQ targets+24(FP), BX
	MOVQ entries_base+32(FP), R10
	MOVQ R10, SI                  // entry k
	XORQ CX, CX                   // k

nextEntry:
	VMOVUPD      (entry_byView)(SI), Y0
	VMOVUPD      (entry_byView+32)(SI), Y1
	VMOVUPD      (entry_byView+64)(SI), Y2
	VMOVUPD      (entry_byView+96)(SI), Y3
	VBROADCASTSD (entry_byPoint)(SI), Y8
	VBROADCASTSD (entry_byPoint+8)(SI), Y9
	VBROADCASTSD (entry_byPoint+16)(SI), Y10
	VBROADCASTSD (entry_byPoint+24)(SI), Y11
	VBROADCASTSD (entry_byPoint+32)(SI), Y12
	VBROADCASTSD (entry_byPoint+40)(SI), Y13
	ELIMINATE(0, Y8, Y11)
	ELIMINATE(1, Y9, Y12)
	ELIMINATE(2, Y10, Y13)
	CMPQ         CX, first+56(FP)
	JGE          owned
	LEAQ         4(BX)(CX*4), BX
	JMP          entryDone

owned:
	MOVLQSX      (R9)(CX*4), AX
	SHLQ         $6, AX
	ADDQ         R8, AX
	VBROADCASTSD (entry_residual)(SI), Y4
	VBROADCASTSD (entry_residual+8)(SI), Y5
	COMBINE(Y4, Y0, Y5, Y2, Y6)
	COMBINE(Y4, Y1, Y5, Y3, Y7)
	VADDPD       (AX), Y6, Y6
	VADDPD       32(AX), Y7, Y7
	VMOVUPD      Y6, (AX)
	VMOVUPD      Y7, 32(AX)
	MOVQ         R10, DX                    // entry l

nextBlock:
	MOVLQSX      (BX), AX
	SHLQ         $9, AX
	ADDQ         DI, AX
	RIGHT(0, Y0, Y2)
	RIGHT(32, Y1, Y3)
	CMPQ         DX, SI
	JNE          update
	VBROADCASTSD (entry_weight)(SI), Y4
	DIRECT(0, Y0)
	DIRECT(32, Y1)
	DIRECT(64, Y2)
	DIRECT(96, Y3)

update:
	ROW(0)
	ROW(1)
	ROW(2)
	ROW(3)
	ROW(4)
	ROW(5)
	ROW(6)
	ROW(7)
	ADDQ $4, BX
	ADDQ $entry__size, DX
	CMPQ DX, SI
	JLS  nextBlock

entryDone:
	ADDQ $entry__size, SI
	INCQ CX
	CMPQ CX, entries_len+40(FP)
	JLT  nextEntry
	VZEROUPPER
	RET

// SUBTRACT takes left's column i times right's row, in Y8 and Y9, from a row of the target.
#define SUBTRACT(i, low, high) \
	VBROADCASTSD (8*i)(SI)(AX*1), Y10; \
	VMULPD       Y8, Y10, Y11;         \
	VMULPD       Y9, Y10, Y12;         \
	VSUBPD       Y11, low, low;        \
	VSUBPD       Y12, high, high

// func subtractProductAVX2(target *block, left, right *viewStep, rows int)
TEXT ·subtractProductAVX2(SB), NOSPLIT, $0-32
	MOVQ target+0(FP), DI
	MOVQ left+8(FP), SI
	MOVQ right+16(FP), DX
	MOVQ rows+24(FP), CX
	SHLQ $6, CX
	MOVQ $2, BX           // the registers hold half of the target

nextHalf:
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2
	VMOVUPD 96(DI), Y3
	VMOVUPD 128(DI), Y4
	VMOVUPD 160(DI), Y5
	VMOVUPD 192(DI), Y6
	VMOVUPD 224(DI), Y7
	XORQ    AX, AX

nextRow:
	VMOVUPD (DX)(AX*1), Y8
	VMOVUPD 32(DX)(AX*1), Y9
	SUBTRACT(0, Y0, Y1)
	SUBTRACT(1, Y2, Y3)
	SUBTRACT(2, Y4, Y5)
	SUBTRACT(3, Y6, Y7)
	ADDQ    $64, AX
	CMPQ    AX, CX
	JLT     nextRow
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	ADDQ    $256, DI
	ADDQ    $32, SI
	DECQ    BX
	JNZ     nextHalf
	VZEROUPPER
	RET

// MULTIPLY_HALF multiplies four numbers of a block by x, and by own's value in Y12.
#define MULTIPLY_HALF(offset, x, sum, mirror) \
	VMOVUPD offset(SI), Y13; \
	VMULPD  Y13, x, Y14;     \
	VADDPD  Y14, sum, sum;   \
	VMULPD  Y13, Y12, Y15;   \
	VADDPD  Y15, mirror, mirror

#define MULTIPLY(i, sum) \
	VBROADCASTSD (8*i)(R10), Y12;        \
	MULTIPLY_HALF((64*i), Y8, sum, Y10); \
	MULTIPLY_HALF((64*i+32), Y9, sum, Y11)

// func multiplyRowAVX2(blocks *block, columns []int32, x, products, own *viewStep, sums *partialSums)
TEXT ·multiplyRowAVX2(SB), NOSPLIT, $0-64
	MOVQ   blocks+0(FP), SI
	MOVQ   columns_base+8(FP), BX
	MOVQ   columns_len+16(FP), CX
	MOVQ   x+32(FP), R8
	MOVQ   products+40(FP), R9
	MOVQ   own+48(FP), R10
	MOVQ   sums+56(FP), DI
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

nextColumn:
	MOVLQSX (BX), AX
	SHLQ    $6, AX
	VMOVUPD (R8)(AX*1), Y8
	VMOVUPD 32(R8)(AX*1), Y9
	VMOVUPD (R9)(AX*1), Y10
	VMOVUPD 32(R9)(AX*1), Y11
	MULTIPLY(0, Y0)
	MULTIPLY(1, Y1)
	MULTIPLY(2, Y2)
	MULTIPLY(3, Y3)
	MULTIPLY(4, Y4)
	MULTIPLY(5, Y5)
	MULTIPLY(6, Y6)
	MULTIPLY(7, Y7)
	VMOVUPD Y10, (R9)(AX*1)
	VMOVUPD Y11, 32(R9)(AX*1)
	ADDQ    $512, SI
	ADDQ    $4, BX
	DECQ    CX
	JNZ     nextColumn
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	VZEROUPPER
	RET

#define TERM(field) (pointTerm_residual+field)(SI)

#define SUM(lane, weighted, sum) \
	VPERMPD $(0x55*lane), weighted, Y9; \
	VMULPD  Y8, Y9, Y9;                 \
	VADDPD  Y9, sum, sum

// COORDINATE sums one coordinate of a term, given the rotation's rows in Y3 to Y5 and the weight in Y6. It
// leaves the derivatives by the point in the camera's frame in camera, and the weighted ones in the world, with the residual, in weighted.
#define COORDINATE(i, camera, weighted) \
	VBROADCASTSD TERM(residual_byPoint+24*i), camera;   \
	VBROADCASTSD TERM(residual_byPoint+24*i+8), Y9;     \
	VBROADCASTSD TERM(residual_byPoint+24*i+16), Y10;   \
	COMBINE(camera, Y3, Y9, Y4, Y8);                    \
	VMULPD       Y5, Y10, Y15;                          \
	VADDPD       Y15, Y8, Y8;                           \
	VBLENDPD     $2, Y9, camera, camera;                \
	VBLENDPD     $4, Y10, camera, camera;               \
	VBROADCASTSD TERM(residual_value+8*i), Y9;          \
	VBLENDPD     $8, Y9, Y8, Y8;                        \
	VMULPD       Y8, Y6, weighted;                      \
	SUM(0, weighted, Y0);                               \
	SUM(1, weighted, Y1);                               \
	SUM(2, weighted, Y2)

// STORE writes one coordinate of an entry, given the point's (y, z, x) in Y3 and (z, x, y) in Y4.
#define STORE(i, camera, weighted) \
	VPERMPD      $0x12, camera, Y8;                     \
	VPERMPD      $0x09, camera, Y9;                     \
	VMULPD       Y8, Y3, Y8;                            \
	VMULPD       Y9, Y4, Y10;                           \
	VSUBPD       Y10, Y8, Y8;                           \
	VBLENDPD     $8, Y9, Y8, Y8;                        \
	VMOVUPD      Y8, (entry_byView+64*i)(DI);           \
	VMOVSD       TERM(residual_byLens+16*i), X8;        \
	VMOVHPD      TERM(residual_byLens+16*i+8), X8, X8;  \
	VINSERTF128  $1, X8, Y9, Y9;                        \
	VMOVUPD      Y9, (entry_byView+64*i+32)(DI);        \
	VEXTRACTF128 $0, weighted, (entry_byPoint+24*i)(DI); \
	VEXTRACTF128 $1, weighted, X8;                      \
	VMOVSD       X8, (entry_byPoint+24*i+16)(DI);       \
	VMOVHPD      X8, (entry_residual+8*i)(DI)

// func sumTermsAVX2(terms []pointTerm, sums *pointSums)
TEXT ·sumTermsAVX2(SB), NOSPLIT, $0-32
	MOVQ   terms_base+0(FP), SI
	MOVQ   terms_len+8(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2

nextTerm:
	MOVQ         (pointTerm_rotation)(SI), AX
	MOVQ         (pointTerm_entry)(SI), DI
	VMOVUPD      (AX), Y3
	VMOVUPD      24(AX), Y4
	VPERMPD      $0x39, 40(AX), Y5              // reads no further than the matrix
	VBROADCASTSD (pointTerm_weight)(SI), Y6
	COORDINATE(0, Y11, Y12)
	COORDINATE(1, Y13, Y14)
	TESTQ        DI, DI
	JZ           termDone
	VBROADCASTSD (pointTerm_point+8)(SI), Y3
	VBROADCASTSD (pointTerm_point+16)(SI), Y4
	VBROADCASTSD (pointTerm_point)(SI), Y5
	VBLENDPD     $2, Y4, Y3, Y3
	VBLENDPD     $4, Y5, Y3, Y3
	VPERMPD      $0x09, Y3, Y4
	STORE(0, Y11, Y12)
	STORE(1, Y13, Y14)
	VMOVSD       X6, (entry_weight)(DI)

termDone:
	ADDQ    $pointTerm__size, SI
	DECQ    CX
	JNZ     nextTerm
	MOVQ    sums+24(FP), DI
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VZEROUPPER
	RET
