package sigfile

import (
	"math"
	"reflect"
	"sync"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/sequential"
	"github.com/sigfile-go/sigfile/internal/org/sliced"
	"github.com/sigfile-go/sigfile/internal/org/tiered"
	"github.com/sigfile-go/sigfile/internal/org/tree"
	"github.com/sigfile-go/sigfile/internal/org/xorfilter"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// An Organization is a way to arrange signatures: [Tiered], which is the
// default, or one from the papers: [SSF], [BSSF], [MFSF], [GMFSF], [SigTree] or
// [STree]. Each is a struct in which a zero field means "choose it from the
// data". They differ in size and speed, never in what Search returns.
type Organization interface {
	// builder checks the parameters, alone and against the other options.
	builder(env *org.Env) (org.Builder, error)
}

// An organizationKind is how to read one organization.
type organizationKind struct {
	name string // as its org.Builder gives it
	open org.Opener
	// describe returns the parameters of a file that open returned, with none left to choose.
	describe func(org.Reader) Organization
}

func organizationKinds() []organizationKind {
	return []organizationKind{
		{tiered.Name, tiered.Open, describeTiered},
		{xorfilter.Name, xorfilter.Open, func(org.Reader) Organization { return Tiered{} }},
		{sequential.Name, sequential.Open, describeSSF},
		{sliced.BSSF, sliced.Open, describeBSSF},
		{sliced.MFSF, sliced.Open, describeMFSF},
		{sliced.GMFSF, sliced.Open, describeGMFSF},
		{tree.SigTreeName, tree.OpenSigTree, describeSigTree},
		{tree.STreeName, tree.OpenSTree, describeSTree},
	}
}

// openers is shared, since each open file keeps its configuration alive.
var openers = sync.OnceValue(func() map[string]org.Opener {
	m := map[string]org.Opener{}
	for _, kind := range organizationKinds() {
		m[kind.name] = kind.open
	}
	return m
})

func organizationOf(info segment.Info) Organization {
	for _, kind := range organizationKinds() {
		if kind.name == info.Organization {
			return kind.describe(info.Reader)
		}
	}
	return nil
}

// organizationValue returns the struct that o is or points to, or for nil the default.
func organizationValue(o Organization) (Organization, error) {
	if o == nil {
		return Tiered{}, nil
	}
	v := reflect.Indirect(reflect.ValueOf(o))
	if !v.IsValid() {
		return nil, fault.Errorf(ErrOption, "Organization is a nil %T", o)
	}
	return v.Interface().(Organization), nil
}

// agreeOrganization returns an error unless all that is set in want is so in have.
func agreeOrganization(want, have Organization) error {
	w, h := reflect.Indirect(reflect.ValueOf(want)), reflect.ValueOf(have)
	if w.Type() != h.Type() {
		return fault.Errorf(ErrOption, "Organization is %s, but the file is %s", w.Type().Name(), h.Type().Name())
	}
	return agreeValue(w.Type().Name(), w, h)
}

func agreeValue(name string, want, have reflect.Value) error {
	if want.Kind() == reflect.Interface {
		want, have = want.Elem(), have.Elem()
	}
	if !want.IsValid() || want.IsZero() {
		return nil
	}

	// Parts are compared one by one, since a zero part agrees with anything.
	switch alike := have.IsValid() && want.Type() == have.Type(); {
	case alike && want.Kind() == reflect.Struct:
		for i := range want.NumField() {
			if err := agreeValue(name+"."+want.Type().Field(i).Name, want.Field(i), have.Field(i)); err != nil {
				return err
			}
		}
		return nil
	case alike && want.Kind() == reflect.Slice && (want.Len() == 0 || want.Len() == have.Len()):
		for i := range want.Len() {
			if err := agreeValue(name, want.Index(i), have.Index(i)); err != nil {
				return err
			}
		}
		return nil
	case alike && want.Comparable() && want.Equal(have):
		return nil
	}
	return fault.Errorf(ErrOption, "%s is %+v, but the file was built with %+v", name, want, have)
}

// Tiered is the default organization, and the fastest. It is a bit-sliced file
// in which a term has as much room as its frequency earns:
//
//	frequent term → dictionary → private slice: windows → summary → 64-record blocks
//	rare term     → hash       → one of many sparse shared slices
//
// A query ANDs the summaries first, and touches only the blocks that survive.
// Private slices are exact, so what they alone produce needs no look at the
// record. Most of the vocabulary is superimposed in the shared slices, with no
// dictionary. With no budget there are enough of them that an absent term gives
// at most one false drop in 200,000 records, and at most 0.5 in a file.
type Tiered struct {
	// MinExact is the fewest records in which a term must occur to have a
	// private slice. With 1, every term has one and there are no false drops.
	MinExact int
	// Width is the number of shared slices (F), cut to 2^62 over the number of records.
	Width int
}

func (t Tiered) builder(*org.Env) (org.Builder, error) {
	switch {
	case t.MinExact < 0:
		return nil, fault.Errorf(ErrOption, "Tiered.MinExact is %d; it must not be negative", t.MinExact)
	case t.Width < 0:
		return nil, fault.Errorf(ErrOption, "Tiered.Width is %d; it must not be negative", t.Width)
	case t.MinExact > math.MaxInt32:
		return nil, fault.Errorf(ErrOption, "Tiered.MinExact is %d; the most is %d", t.MinExact, math.MaxInt32)
	}
	return tiered.Builder(t), nil
}

func describeTiered(r org.Reader) Organization { return Tiered(r.(*tiered.Reader).Parameters()) }
