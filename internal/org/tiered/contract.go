package tiered

import (
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// Sizes is the Builder for the Size keys alone, beside another organization.
var Sizes = Builder{MinExact: 1, Width: 1}

// KeepsSizes implements org.SizeKeeper.
func (Builder) KeepsSizes() {}

// Accept implements org.Chooser. The organization chooses its own bits, so it takes no generator.
func (Builder) Accept(env *org.Env) error { return signature.RequireDefault(env.Generator, "Tiered") }
