// Package sequential is the sequential signature file: the signature of each
// record, stored with its pointer, and all of them read by every query.
//
// With superimposed coding it is the SSF of Kocberber, Can and Patton (1999).
// The other encodings, and logical blocks, are from Faloutsos (1985). That
// paper leaves open how a conjunction is answered when a record has several
// blocks; here each key may be found in a different one.
//
// The bytes are specified in docs/format-sequential.md.
package sequential

import (
	"fmt"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Name identifies the organization in a file.
const Name = "ssf"

// An Encoding is a way to make a signature. Its value is stored in files.
type Encoding int

// The encodings.
const (
	Superimposed      Encoding = iota // SC
	WordSignatures                    // WS
	RunLength                         // RL
	BitBlocks                         // BC, by bit-block
	BitBlocksByPart                   // BC, by part
	VariableBitBlocks                 // VBC
)

var encodingNames = [...]string{
	"Superimposed", "WordSignatures", "RunLength", "BitBlocks", "BitBlocksByPart", "VariableBitBlocks",
}

func (e Encoding) valid() bool { return e >= 0 && int(e) < len(encodingNames) }

func (e Encoding) String() string {
	if !e.valid() {
		return fmt.Sprintf("Encoding(%d)", int(e))
	}
	return encodingNames[e]
}

func (e Encoding) hasBitBlocks() bool { return e == BitBlocks || e == BitBlocksByPart }

// The limits of the parameters.
const (
	maxWidth      = 1 << 24 // of a superimposed signature, and of Part I of BC
	maxVector     = 1 << 56 // of a vector that is compressed
	maxCodeBits   = 56      // of a word signature
	maxDraws      = 64      // of a term in a vector that is compressed
	maxBlockTerms = 1 << 30
)

// Params is the organization. The public SSF documents its fields; those that
// are zero are chosen by Build, except that no BlockTerms means whole records.
type Params struct {
	Encoding    Encoding
	Width       int64 // F, or B
	BitsPerTerm int   // S or m, f, or n
	BlockTerms  int   // D
	BitBlock    int64 // b

	divisor uint64 // of the Golomb code (M), which is always chosen
}

// Name implements org.Builder.
func (Params) Name() string { return Name }

// limits returns the greatest value of each field. It is 0 where the encoding
// has no use for the field.
func (e Encoding) limits() Params {
	switch e {
	case Superimposed:
		return Params{Width: maxWidth, BitsPerTerm: signature.MaxBits, BlockTerms: maxBlockTerms}
	case WordSignatures:
		return Params{BitsPerTerm: maxCodeBits}
	case RunLength:
		return Params{Width: maxVector, BitsPerTerm: maxDraws, BlockTerms: maxBlockTerms}
	case VariableBitBlocks:
		return Params{Width: maxVector, BitsPerTerm: maxDraws}
	default:
		return Params{Width: maxVector, BitsPerTerm: maxDraws, BlockTerms: maxBlockTerms, BitBlock: maxVector}
	}
}

func optionf(format string, args ...any) error {
	return fault.Errorf(fault.ErrOption, "SSF."+format, args...)
}

// validate refuses impossible parameters, by the name of the field.
func (p Params) validate() error {
	if !p.Encoding.valid() {
		return optionf("Encoding is %d, which is not an encoding", int(p.Encoding))
	}
	// Each field by itself, and then the fields against each other.
	limits := p.Encoding.limits()
	for _, field := range []struct {
		name         string
		value, limit int64
	}{
		{"Width", p.Width, limits.Width},
		{"BitsPerTerm", int64(p.BitsPerTerm), int64(limits.BitsPerTerm)},
		{"BlockTerms", int64(p.BlockTerms), int64(limits.BlockTerms)},
		{"BitBlock", p.BitBlock, limits.BitBlock},
	} {
		if field.value != 0 && field.limit == 0 {
			return optionf("%s is %d, but the encoding %v has no use for it", field.name, field.value, p.Encoding)
		}
		if field.value < 0 || field.value > field.limit {
			return optionf("%s is %d; with the encoding %v it must be from 0 to %d", field.name, field.value, p.Encoding, field.limit)
		}
	}
	switch {
	case p.BitBlock&(p.BitBlock-1) != 0:
		return optionf("BitBlock is %d; it must be a power of two", p.BitBlock)
	case p.Width > 0 && int64(p.BitsPerTerm) > p.Width:
		return optionf("BitsPerTerm is %d, more than the Width of %d", p.BitsPerTerm, p.Width)
	case p.Width > 0 && p.BitBlock > p.Width:
		return optionf("BitBlock is %d, more than the Width of %d", p.BitBlock, p.Width)
	case p.BitBlock > 0 && (p.Width-1)/p.BitBlock >= maxWidth:
		return optionf("BitBlock is %d, which cuts the Width of %d into more than %d bit-blocks", p.BitBlock, p.Width, maxWidth)
	}
	return nil
}

// Accepts refuses options that the organization cannot follow, whatever the records.
func (p Params) Accepts(env *org.Env) error {
	if err := p.validate(); err != nil {
		return err
	}
	if least := 8 * (pointerSize + 1); env.BitsPerRecord > 0 && env.BitsPerRecord < float64(least) {
		return fault.Errorf(fault.ErrOption, "BitsPerRecord is %g; an SSF needs %d for a pointer and the smallest signature", env.BitsPerRecord, least)
	}
	if p.Encoding != Superimposed {
		return signature.RequireDefault(env.Generator, "the encoding "+p.Encoding.String())
	}
	return nil
}

// shift is lg b.
func (p Params) shift() uint { return uint(bits.TrailingZeros64(uint64(p.BitBlock))) }

// String gives the parameters in the papers' letters.
func (p Params) String() string {
	var s string
	switch p.Encoding {
	case Superimposed:
		s = fmt.Sprintf("F=%d S=%d", p.Width, p.BitsPerTerm)
	case WordSignatures:
		s = fmt.Sprintf("f=%d", p.BitsPerTerm)
	default:
		s = fmt.Sprintf("B=%d n=%d", p.Width, p.BitsPerTerm)
	}
	// These are zero where the encoding has no use for them.
	if p.divisor > 0 {
		s += fmt.Sprintf(" M=%d", p.divisor)
	}
	if p.BitBlock > 0 {
		s += fmt.Sprintf(" b=%d", p.BitBlock)
	}
	if p.BlockTerms > 0 {
		s += fmt.Sprintf(" D=%d", p.BlockTerms)
	}
	return p.Encoding.String() + " " + s
}

func (p Params) encode(e *format.Encoder) {
	e.Int(int(p.Encoding))
	e.Uint(uint64(p.Width))
	e.Int(p.BitsPerTerm)
	e.Int(p.BlockTerms)
	e.Uint(uint64(p.BitBlock))
	e.Uint(p.divisor)
}

// decodeParams reads parameters that leave nothing to choose.
func decodeParams(d *format.Decoder) Params {
	p := Params{
		Encoding: Encoding(d.Int(len(encodingNames) - 1)), Width: int64(d.Uint()), BitsPerTerm: d.Int(signature.MaxBits),
		BlockTerms: d.Int(maxBlockTerms), BitBlock: int64(d.Uint()), divisor: d.Uint(),
	}
	d.Require(p.validate() == nil && p.BitsPerTerm > 0 && (p.Width > 0) == (p.Encoding != WordSignatures) &&
		(p.BitBlock > 0) == p.Encoding.hasBitBlocks() && (p.divisor > 0) == (p.Encoding == RunLength))
	return p
}
