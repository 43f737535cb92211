package sequential

import (
	"cmp"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// A model predicts sizes and false drops, for parameters that leave nothing to choose.
type model struct {
	Params
	weight float64 // the mean number of marks of a key
}

func newModel(p Params, g signature.Generator) model {
	switch p.Encoding {
	case Superimposed:
		return model{p, signature.OrDefault(g).Weight(signature.Shape{Width: int(p.Width), Bits: p.BitsPerTerm})}
	case WordSignatures:
		return model{p, 1}
	default:
		return model{p, float64(p.BitsPerTerm)}
	}
}

func (p Params) sparse() estimate.Vector {
	return estimate.Vector{Width: float64(p.Width), Draws: p.BitsPerTerm}
}

// split returns how many full blocks a record of so many terms has before its
// last block, and the terms in that one.
func (p Params) split(terms float64) (full, last float64) {
	if p.BlockTerms > 0 {
		full = max(0, math.Ceil(terms/float64(p.BlockTerms))-1)
	}
	return full, terms - full*float64(p.BlockTerms)
}

// blocks turns a histogram of records into one of their logical blocks.
func (p Params) blocks(records estimate.Lengths) estimate.Lengths {
	blocks := make(estimate.Lengths, 0, len(records)+1)
	whole := estimate.Class{Terms: float64(p.BlockTerms)}
	for _, class := range records {
		full, last := p.split(class.Terms)
		blocks = append(blocks, estimate.Class{Terms: last, Records: class.Records})
		whole.Records += full * class.Records
	}
	if whole.Records > 0 {
		blocks = append(blocks, whole)
	}
	slices.SortStableFunc(blocks, func(a, b estimate.Class) int { return cmp.Compare(a.Terms, b.Terms) })
	return blocks
}

// blockPass is the chance that a block of so many terms has a group of so many marks.
func (m model) blockPass(terms, marks float64) float64 {
	switch m.Encoding {
	case Superimposed:
		return math.Pow(estimate.SuperimposedDensity(float64(m.Width), m.weight, terms), marks)
	case WordSignatures:
		return estimate.WordSignatureDrop(m.BitsPerTerm*int(marks), terms)
	default:
		return math.Pow(m.sparse().Density(terms), marks)
	}
}

// drops is the expected number of records that have so many groups of so many
// marks by chance. With one block to a record it is eq. 5 of the 1999 paper.
func (m model) drops(records estimate.Lengths, groups int, marks float64) float64 {
	sum, fullPass := 0.0, m.blockPass(float64(m.BlockTerms), marks)
	for _, class := range records {
		full, last := m.split(class.Terms)
		pass := estimate.RecordPass(fullPass, full, m.blockPass(last, marks))
		sum += class.Records * math.Pow(pass, float64(groups))
	}
	return sum
}

// queryDrops is the expected number of false drops for so many absent terms.
func (m model) queryDrops(records estimate.Lengths, terms int) float64 {
	if width := float64(m.Width); m.fixedSize() {
		return m.drops(records, 1, width*estimate.SuperimposedDensity(width, m.weight, float64(terms)))
	}
	return m.drops(records, terms, m.weight)
}

// rate is the chance that a record passes one absent term.
func (m model) rate(records estimate.Lengths) float64 {
	return m.queryDrops(records, 1) / max(records.Records(), 1)
}

// blockBits is the expected length of the signature of a block of so many terms.
func (p Params) blockBits(terms float64) float64 {
	switch v := p.sparse(); p.Encoding {
	case Superimposed:
		return float64(p.Width)
	case WordSignatures:
		return terms * float64(p.BitsPerTerm)
	case RunLength:
		return v.RunLengthBits(terms, p.divisor)
	case VariableBitBlocks:
		return codec.ShiftBits + v.BitBlockBits(terms, v.BestShift(terms))
	default:
		return v.BitBlockBits(terms, p.shift())
	}
}

// varintSize is the length of a uvarint.
func varintSize(n float64) float64 { return math.Floor(math.Log2(max(n, 1))/7) + 1 }

// size is the bytes of all entries, rounded up wherever it depends on chance.
func (p Params) size(data census) float64 {
	sum := data.repeats * float64(p.BitsPerTerm) / 8
	for _, class := range data.lengths {
		sum += class.Records * pointerSize
		if full, _ := p.split(class.Terms); p.BlockTerms > 0 {
			sum += class.Records * varintSize(full+1)
		}
	}
	for _, class := range p.blocks(data.lengths) {
		if bits := p.blockBits(class.Terms); p.Encoding == Superimposed {
			sum += class.Records * float64(p.signatureSize())
		} else {
			sum += class.Records * (varintSize(bits) + bits/8 + 1)
		}
	}
	return sum
}

// A Prediction is Faloutsos's formulas for one block. The public
// BlockEstimate documents its fields.
type Prediction struct{ Bits, FalseDrop, Asymptote, Entropy float64 }

// Predict returns the formulas for a block of so many distinct terms. The
// parameters must give the size of the signature.
func (p Params) Predict(terms int) (Prediction, error) {
	switch err := p.validate(); {
	case err != nil:
		return Prediction{}, err
	case p.Encoding == WordSignatures && p.BitsPerTerm == 0:
		return Prediction{}, optionf("BitsPerTerm must be given for an estimate")
	case p.Encoding != WordSignatures && p.Width == 0:
		return Prediction{}, optionf("Width must be given for an estimate")
	}
	d := float64(terms)
	if p.Encoding == Superimposed && p.BitsPerTerm == 0 {
		p.BitsPerTerm = min(estimate.HalfFull(p.Width, d), signature.MaxBits)
	}
	p = p.complete(estimate.Lengths{{Terms: d, Records: 1}}, nil)
	v, bits := p.sparse(), p.blockBits(d)
	var asymptote float64
	switch p.Encoding {
	case Superimposed:
		asymptote = estimate.SuperimposedAsymptote(bits, d)
	case WordSignatures:
		// A code collides as a position does in a vector with a bit for each code.
		v, asymptote = estimate.Vector{Width: math.Ldexp(1, p.BitsPerTerm), Draws: 1}, estimate.WordSignatureAsymptote(bits, d)
	case RunLength:
		asymptote = v.Asymptote(estimate.RunLengthOverhead, bits, d)
	default:
		asymptote = v.Asymptote(estimate.BitBlockOverhead, bits, d)
	}
	return Prediction{bits, v.FalseDrop(d), min(1, math.Exp2(asymptote)), v.EntropyBound(d)}, nil
}
