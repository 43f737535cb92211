package testkit

import (
	"fmt"

	"github.com/sigfile-go/sigfile"
)

// EveryOrganization has each organization with nothing given.
var EveryOrganization = []sigfile.Organization{
	sigfile.Tiered{}, sigfile.SSF{}, sigfile.BSSF{}, sigfile.MFSF{}, sigfile.GMFSF{}, sigfile.SigTree{}, sigfile.STree{},
}

// OrganizationName returns the name of o's type.
func OrganizationName(o sigfile.Organization) string { return fmt.Sprintf("%T", o)[len("sigfile."):] }

// EveryEncoding returns an SSF of each encoding, with logical blocks of so many
// terms where it has them.
func EveryEncoding(blockTerms int) []sigfile.SSF {
	return []sigfile.SSF{
		{Encoding: sigfile.Superimposed, BlockTerms: blockTerms},
		{Encoding: sigfile.WordSignatures},
		{Encoding: sigfile.RunLength, BlockTerms: blockTerms},
		{Encoding: sigfile.BitBlocks, BlockTerms: blockTerms},
		{Encoding: sigfile.BitBlocksByPart, BlockTerms: blockTerms},
		{Encoding: sigfile.VariableBitBlocks},
	}
}
