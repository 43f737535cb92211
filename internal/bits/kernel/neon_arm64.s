//go:build !purego

#include "textflag.h"

// These kernels handle whole runs of eight elements only. Their callers in
// dispatch_arm64.go do the rest.

// DENSE combines a and b into dst. OP(b, a) leaves its result in a.
#define DENSE(OP) \
	MOVD   dst_base+0(FP), R0                       \
	MOVD   dst_len+8(FP), R3                        \
	MOVD   a_base+24(FP), R1                        \
	MOVD   b_base+48(FP), R2                        \
	CBZ    R3, done                                 \
loop:                                               \
	VLD1.P 64(R1), [V0.B16, V1.B16, V2.B16, V3.B16] \
	VLD1.P 64(R2), [V4.B16, V5.B16, V6.B16, V7.B16] \
	OP(V4.B16, V0.B16)                              \
	OP(V5.B16, V1.B16)                              \
	OP(V6.B16, V2.B16)                              \
	OP(V7.B16, V3.B16)                              \
	NOTE                                            \
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0) \
	SUB    $8, R3                                   \
	CBNZ   R3, loop                                 \
done:

#define BOTH(b, a) VAND b, a, a
#define EITHER(b, a) VORR b, a, a

// AND notes in V8 every bit that is left.
#define NOTE \
	VORR V0.B16, V1.B16, V4.B16 \
	VORR V2.B16, V3.B16, V5.B16 \
	VORR V4.B16, V5.B16, V4.B16 \
	VORR V4.B16, V8.B16, V8.B16

// func andNEON(dst, a, b []uint64) bool
TEXT ·andNEON(SB), NOSPLIT, $0-73
	VEOR V8.B16, V8.B16, V8.B16
	DENSE(BOTH)
	VMOV V8.D[0], R0
	VMOV V8.D[1], R1
	ORR  R1, R0
	CMP  $0, R0
	CSET NE, R0
	MOVB R0, ret+72(FP)
	RET

#undef NOTE
#define NOTE

// func orNEON(dst, a, b []uint64)
TEXT ·orNEON(SB), NOSPLIT, $0-72
	DENSE(EITHER)
	RET

// func countNEON(a []uint64) int
TEXT ·countNEON(SB), NOSPLIT, $0-32
	MOVD a_base+0(FP), R0
	MOVD a_len+8(FP), R1
	VEOR V8.B16, V8.B16, V8.B16
	CBZ  R1, done

loop:
	VLD1.P  64(R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VCNT    V0.B16, V0.B16
	VCNT    V1.B16, V1.B16
	VCNT    V2.B16, V2.B16
	VCNT    V3.B16, V3.B16
	VADD    V1.B16, V0.B16, V0.B16
	VADD    V3.B16, V2.B16, V2.B16
	VADD    V2.B16, V0.B16, V0.B16
	VUADDLV V0.B16, V0
	VADD    V0.D2, V8.D2, V8.D2
	SUB     $8, R1
	CBNZ    R1, loop

done:
	VMOV V8.D[0], R0
	MOVD R0, ret+24(FP)
	RET

// func widenNEON(dst []uint64, list []uint16, base uint64)
TEXT ·widenNEON(SB), NOSPLIT, $0-56
	MOVD dst_base+0(FP), R0
	MOVD list_base+24(FP), R1
	MOVD list_len+32(FP), R2
	MOVD base+48(FP), R3
	VDUP R3, V8.D2
	CBZ  R2, done

loop:
	VLD1.P  16(R1), [V4.H8]
	VUXTL2  V4.H8, V5.S4
	VUXTL   V4.H4, V4.S4
	VUADDW  V4.S2, V8.D2, V0.D2
	VUADDW2 V4.S4, V8.D2, V1.D2
	VUADDW  V5.S2, V8.D2, V2.D2
	VUADDW2 V5.S4, V8.D2, V3.D2
	VST1.P  [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	SUB     $8, R2
	CBNZ    R2, loop

done:
	RET

// LANES sets up KEEP. Lane i of V30 has bit i, to make a mask, and bit 8, to
// count.
#define LANES \
	VMOVQ $0x0108010401020101, $0x0180014001200110, V30 \
	MOVD  $·byteShuffles(SB), R12

// KEEP writes the lanes of V0 that are all ones in V1 at R0, and leaves their
// number in R11. The sum's low byte is the mask and its high byte the count.
#define KEEP \
	VAND  V30.B16, V1.B16, V1.B16  \
	VADDV V1.H8, V1                \
	VMOV  V1.H[0], R11             \
	AND   $255, R11, R10           \
	LSR   $8, R11                  \
	ADD   R10<<4, R12, R10         \
	VLD1  (R10), [V1.B16]          \
	VTBL  V1.B16, [V0.B16], V1.B16 \
	VST1  [V1.H8], (R0)

// MATCH notes in V8 the lanes of V0 that equal those of V2 rotated by n bytes.
#define MATCH(n) \
	VEXT  $n, V2.B16, V2.B16, V3.B16 \
	VCMEQ V3.H8, V0.H8, V3.H8        \
	VORR  V3.B16, V8.B16, V8.B16

// sieveNEON compares a run of each list, then steps past the run that ends
// lower. The last run of b overlaps the one before it.
//
// func sieveNEON(dst, a, b []uint16, keep bool) int
TEXT ·sieveNEON(SB), NOSPLIT, $0-88
	MOVD  dst_base+0(FP), R0
	MOVD  a_base+24(FP), R1
	MOVD  a_len+32(FP), R3
	MOVD  b_base+48(FP), R2
	MOVD  b_len+56(FP), R4
	MOVBU keep+72(FP), R5
	ADD   R3<<1, R1, R3          // the end of a
	ADD   R4<<1, R2, R4
	SUB   $16, R4                // the last run of b
	SUB   $1, R5
	VDUP  R5, V9.H8              // all ones unless keep
	VEOR  V8.B16, V8.B16, V8.B16
	LANES

loop:
	VLD1  (R1), [V0.H8]
	VLD1  (R2), [V2.H8]
	VCMEQ V2.H8, V0.H8, V3.H8
	VORR  V3.B16, V8.B16, V8.B16
	MATCH(2)
	MATCH(4)
	MATCH(6)
	MATCH(8)
	MATCH(10)
	MATCH(12)
	MATCH(14)
	VEOR  V9.B16, V8.B16, V1.B16
	KEEP

	// R6 is all ones if b may have more matches for this run of a.
	MOVHU 14(R1), R5
	MOVHU 14(R2), R6
	SUB   R5, R6
	SUB   R4, R2, R5
	AND   R5, R6
	ASR   $63, R6

	VDUP R6, V3.H8
	VAND V3.B16, V8.B16, V8.B16
	BIC  R6, R11
	ADD  R11<<1, R0
	AND  $16, R6
	ADD  R6, R2
	CMP  R4, R2
	CSEL HI, R4, R2, R2
	EOR  $16, R6
	ADD  R6, R1
	CMP  R3, R1
	BLO  loop

	MOVD dst_base+0(FP), R1
	SUB  R1, R0
	LSR  $1, R0
	MOVD R0, ret+80(FP)
	RET

// EXCHANGE orders the lanes of V0 and their partners in V1, by interleaving the
// minima and the maxima in units as wide as the partners are apart.
#define EXCHANGE(to, min, max) \
	VUMIN V1.H8, V0.H8, V2.H8 \
	VUMAX V1.H8, V0.H8, V3.H8 \
	VTRN1 max, min, to

// mergeNEON is Batcher's bitonic merge: the lanewise minimum of a run of a and a
// reversed run of b holds the lowest eight of both, and three exchanges sort
// it. It stops when either list has less than a run left.
//
// func mergeNEON(dst, a, b []uint16) (n, leftA, leftB int)
TEXT ·mergeNEON(SB), NOSPLIT, $0-96
	MOVD dst_base+0(FP), R0
	MOVD a_base+24(FP), R1
	MOVD a_len+32(FP), R3
	MOVD b_base+48(FP), R2
	MOVD b_len+56(FP), R4
	LANES

	// V8 has the previous results; start from a value that is not the first.
	VLD1R (R1), [V0.H8]
	VLD1R (R2), [V1.H8]
	VUMIN V1.H8, V0.H8, V8.H8
	VCMEQ V8.H8, V8.H8, V9.H8    // all ones
	VEOR  V9.B16, V8.B16, V8.B16

loop:
	VLD1   (R1), [V2.H8]
	VLD1   (R2), [V1.H8]
	VREV64 V1.H8, V1.H8
	VEXT   $8, V1.B16, V1.B16, V1.B16
	VUMIN  V1.H8, V2.H8, V0.H8
	VCMEQ  V0.H8, V2.H8, V2.H8
	VADDV  V2.H8, V2
	VMOV   V2.H[0], R5
	NEG    R5, R5
	AND    $15, R5                    // taken from a
	ADD    R5<<1, R1
	SUB    R5, R3
	SUB    $8, R5                     // minus those taken from b
	SUB    R5<<1, R2
	ADD    R5, R4

	VEXT   $8, V0.B16, V0.B16, V1.B16
	EXCHANGE(V0.D2, V2.D2, V3.D2)
	VREV64 V0.S4, V1.S4
	EXCHANGE(V0.S4, V2.S4, V3.S4)
	VREV32 V0.H8, V1.H8
	EXCHANGE(V0.H8, V2.H8, V3.H8)

	VEXT  $14, V0.B16, V8.B16, V1.B16
	VMOV  V0.B16, V8.B16
	VCMEQ V0.H8, V1.H8, V1.H8
	VEOR  V9.B16, V1.B16, V1.B16
	KEEP
	ADD   R11<<1, R0
	CMP   $8, R3
	CCMP  GE, R4, $8, $8              // as if less, when a is short
	BGE   loop

	MOVD dst_base+0(FP), R1
	SUB  R1, R0
	LSR  $1, R0
	MOVD R0, n+72(FP)
	MOVD R3, leftA+80(FP)
	MOVD R4, leftB+88(FP)
	RET
