//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func prefetchLines(p *byte, n int)
TEXT ·prefetchLines(SB), NOSPLIT, $0-16
	MOVD p+0(FP), R0
	MOVD n+8(FP), R1

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	SUBS $1, R1
	BGT  line
	RET

// findTripleNEON tests 16 places at a time, and needs a text with as many.
//
// func findTripleNEON(text []byte, from int, t *Triple) int
TEXT ·findTripleNEON(SB), NOSPLIT, $0-48
	MOVD   text_base+0(FP), R0
	MOVD   text_len+8(FP), R1
	MOVD   from+24(FP), R2
	MOVD   t+32(FP), R3
	MOVD   Triple_middle(R3), R4
	MOVD   Triple_last(R3), R5
	ADD    $Triple_bytes, R3
	VLD3R  (R3), [V0.B16, V1.B16, V2.B16]
	VMOVI  $0x20, V3.B16
	SUB    R5, R1, R1                     // the number of places
	SUB    $16, R1, R6                    // where the last step starts

step:
	// The last step goes back to fit.
	CMP   R6, R2
	CSEL  LT, R2, R6, R7
	ADD   R7, R0, R8
	ADD   R4, R8, R9
	ADD   R5, R8, R10
	VLD1  (R8), [V4.B16]
	VLD1  (R9), [V5.B16]
	VLD1  (R10), [V6.B16]
	VORR  V3.B16, V4.B16, V4.B16
	VORR  V3.B16, V5.B16, V5.B16
	VORR  V3.B16, V6.B16, V6.B16
	VCMEQ V0.B16, V4.B16, V4.B16
	VCMEQ V1.B16, V5.B16, V5.B16
	VCMEQ V2.B16, V6.B16, V6.B16
	VAND  V5.B16, V4.B16, V4.B16
	VAND  V6.B16, V4.B16, V4.B16

	// Narrow to four bits for each place, and leave out those before from.
	WORD $0x0F0C8484   // SHRN $4, V4.H8, V4.B8
	VMOV V4.D[0], R11
	SUB  R7, R2, R12
	LSL  $2, R12
	LSR  R12, R11
	CBNZ R11, found
	ADD  $16, R2
	CMP  R1, R2
	BLT  step
	MOVD $-1, R2
	MOVD R2, ret+40(FP)
	RET

found:
	RBIT R11, R11
	CLZ  R11, R11
	ADD  R11>>2, R2, R2
	MOVD R2, ret+40(FP)
	RET
