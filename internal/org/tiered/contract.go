package tiered

import (
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/xorfilter"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// Sizes is the Builder for the Size keys alone, beside another organization.
var Sizes = Builder{MinExact: 1, Width: 1}

// KeepsSizes implements org.SizeKeeper.
func (Builder) KeepsSizes() {}

// Accept implements org.Chooser. The organization chooses its own bits, so it takes no generator.
func (Builder) Accept(env *org.Env) error { return signature.RequireDefault(env.Generator, "Tiered") }

// ForBlocks implements org.BlockBuilder. Unless parameters or a space budget ask
// for slices, very few blocks get an xor filter.
func (b Builder) ForBlocks(signatures int, bytes int64, env *org.Env) org.Builder {
	// The filter is solved in memory, which bounds its records.
	const maxBytes = 8 << 20
	few := signatures > 0 && signatures <= xorfilter.MaxSignatures && bytes <= maxBytes
	if few && b == (Builder{}) && env.FalseDropRate > 0 {
		return xorfilter.Builder{}
	}
	return b
}
