package estimate

import "math"

// A Factor corrects an estimate. It is stored as its logarithm, and the rounding
// keeps the last bits, which differ between machines, out of the file.
type Factor int

const (
	// StepsPerDoubling is how much larger the Factor of twice a number is.
	StepsPerDoubling = 32
	// One is the Factor that changes nothing.
	One Factor = 32 * StepsPerDoubling
	// MaxFactor is the greatest, and 0 the least.
	MaxFactor = 2 * One
)

// FactorOf returns the Factor that is nearest to x.
func FactorOf(x float64) Factor {
	steps := float64(One) + math.Round(StepsPerDoubling*math.Log2(x))
	return Factor(min(max(steps, 0), float64(MaxFactor)))
}

// Value returns the number that f stands for.
func (f Factor) Value() float64 { return math.Exp2(float64(f-One) / StepsPerDoubling) }
