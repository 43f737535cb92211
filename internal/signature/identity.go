package signature

import "github.com/sigfile-go/sigfile/internal/fault"

// MaxName is the longest name of a generator, in bytes.
const MaxName = 255

// An Identity tells generators apart: equal identities give equal positions.
type Identity struct {
	Name   string // 1 to MaxName bytes
	Custom bool   // from outside the module, so a file cannot recreate it
	Params string // bytes that only the generator understands
}

// Append appends the stored form: a byte that is 1 if Custom, the length of
// the name in a byte, the name, and the parameters up to the end.
func (id Identity) Append(dst []byte) []byte {
	var custom byte
	if id.Custom {
		custom = 1
	}
	dst = append(dst, custom, byte(len(id.Name)))
	return append(append(dst, id.Name...), id.Params...)
}

func parseIdentity(stored []byte) (Identity, error) {
	if len(stored) < 2 || stored[0] > 1 || stored[1] == 0 || len(stored) < 2+int(stored[1]) {
		return Identity{}, fault.Errorf(fault.ErrCorrupt, "the generator's identity is malformed")
	}
	end := 2 + int(stored[1])
	return Identity{Name: string(stored[2:end]), Custom: stored[0] == 1, Params: string(stored[end:])}, nil
}

// Resolve returns the generator of a file, given the bytes that
// ForFile stored and the generator in the options, which may be nil.
func Resolve(stored []byte, given Generator) (Generator, error) {
	id, err := parseIdentity(stored)
	if err != nil {
		return nil, err
	}
	agrees, err := cutShapeDigest(&id)
	if err != nil {
		return nil, err
	}
	if given == nil {
		return builtIn(id)
	}
	// A generator that is given must be the one that built the file.
	switch other := given.Identity(); {
	case other == id && agrees(given):
		return given, nil
	case other.Name == id.Name:
		return nil, fault.Errorf(fault.ErrOption, "Generator %q sets other bits than the generator of that name that built the file", id.Name)
	default:
		return nil, fault.Errorf(fault.ErrOption, "Generator is %q, but the file was built with %q", other.Name, id.Name)
	}
}

func builtIn(id Identity) (Generator, error) {
	if id.Custom {
		return nil, fault.Errorf(fault.ErrOption, "Generator must be set: the file was built with the custom generator %q", id.Name)
	}
	if id.Name == multipleName {
		return parseMultiple(id.Params)
	}
	for _, g := range []Generator{DistinctBits{}, WithReplacement{}, Triplets{}} {
		if g.Identity() == id {
			return g, nil
		}
	}
	return nil, fault.Errorf(fault.ErrUnsupported, "unknown generator %q", id.Name)
}
