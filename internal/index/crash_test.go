package index

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/simfs"
)

var errInjected = errors.New("injected failure")

// A history has a letter for each step: put a few, Put many, delete, commit,
// query, merge what is due, Kompact, reopen, xit without a commit and reopen, backup,
// Delete by a query, and z for a put that cannot be indexed.
const everyPath = "pcdpcqmPpzcqmpcxcPPqdKcbpdcrDcpK"

// histories returns everyPath, and with the real data random ones too.
func histories() []string {
	all := []string{everyPath}
	for rng := rand.New(rand.NewPCG(1, 1)); len(all) < effort.Pick(0, 0, 4); {
		const steps = "pppPPzddDccccqqmmKrxb"
		history := make([]byte, 40)
		for i := range history {
			history[i] = steps[rng.IntN(len(steps))]
		}
		all = append(all, string(history))
	}
	return all
}

// A player takes a Store through a history, and knows what it may hold. Merges
// run only when a step asks, so that operation k is the same in every play.
type player struct {
	t       *testing.T
	fs      *simfs.FS
	rng     *rand.Rand
	store   *Store
	current state
	backup  string // that is being made

	mu   sync.Mutex
	luck *rand.Rand // of power cuts
	// allowed is the last commit that was acknowledged, and those tried since.
	allowed []state
}

func newPlayer(t *testing.T, seed uint64) *player {
	return &player{t: t, fs: simfs.New(), rng: rand.New(rand.NewPCG(2, 2)), luck: rand.New(rand.NewPCG(seed, 3)), allowed: []state{{}}}
}

func (p *player) pause(by int) {
	p.store.mu.Lock()
	defer p.store.mu.Unlock()
	p.store.paused += by
}

func (p *player) open() (err error) {
	if p.store, err = openUntimed(p.fs, tiny(p.fs)); err != nil {
		return err
	}
	p.pause(1)
	if p.current, err = visible(p.store); err != nil {
		return errors.Join(err, p.end((*Store).Discard))
	}
	requireOneOf(p.t, p.allowed, p.current)
	return nil
}

func (p *player) end(how func(*Store) error) error {
	if p.store == nil {
		return nil
	}
	p.pause(-1)
	s := p.store
	p.store = nil
	return how(s)
}

func (p *player) allow(states []state) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.allowed = states
}

func (p *player) commit(how func() error) error {
	now := maps.Clone(p.current)
	p.allow(append(slices.Clip(p.allowed), now))
	err := how()
	if err == nil {
		p.allow([]state{now})
	}
	return err
}

func (p *player) step(letter rune) (err error) {
	if p.store == nil {
		if err := p.open(); err != nil {
			return err
		}
	}
	switch s, first := p.store, p.rng.Uint64N(40); letter {
	case 'p', 'P':
		c, put := puts(first, map[rune]int{'p': 3, 'P': 24}[letter], p.rng.Int())
		if err = s.Put(c); err == nil {
			maps.Copy(p.current, put)
		}
	case 'd':
		var c Changes
		for id := first; id < first+12; id++ {
			c.Delete(id)
		}
		if err = s.Delete(c); err == nil {
			maps.DeleteFunc(p.current, func(id uint64, _ string) bool { return first <= id && id < first+12 })
		}
	case 'z':
		c, put := putTerm(100+first, "poison")
		if err = s.Put(c); err == nil {
			maps.Copy(p.current, put)
		}
	case 'D':
		if _, err = s.DeleteMatching(noCancel, hasTerm(padding)); err == nil {
			maps.DeleteFunc(p.current, func(_ uint64, encoded string) bool { return strings.Contains(encoded, padding) })
		}
	case 'c':
		err = p.commit(s.Commit)
	case 'q':
		var got state
		if got, err = visible(s); err == nil {
			requireOneOf(p.t, []state{p.current}, got)
		}
	case 'm':
		s.busy.Store(false)
		p.pause(-1)
		err = s.settle()
		p.pause(1)
	case 'K':
		err = s.Compact(noCancel)
	case 'r':
		err = p.commit(func() error { return p.end((*Store).Close) })
	case 'x':
		err = p.end((*Store).Discard)
	case 'b':
		p.backup = fmt.Sprint("backup", p.rng.Int())
		err = s.Backup(noCancel, p.fs, p.backup)
		p.cut(0).requireBackup(p.t, err == nil)
		p.backup = ""
	}
	return err
}

func requireOneOf(t *testing.T, allowed []state, got state) {
	t.Helper()
	if !slices.ContainsFunc(allowed, func(s state) bool { return maps.Equal(s, got) }) {
		t.Fatalf("the index holds the IDs %v, which is none of the %d states allowed", slices.Sorted(maps.Keys(got)), len(allowed))
	}
}

// A wreck is a disk after a power cut.
type wreck struct {
	fs      *simfs.FS
	allowed []state
	backup  string
}

func (p *player) cut(keep float64) wreck {
	p.mu.Lock()
	defer p.mu.Unlock()
	return wreck{p.fs.PowerCut(p.luck, keep), p.allowed, p.backup}
}

func (w wreck) read(t *testing.T, path string) (state, error) {
	s, err := OpenReadOnly(w.fs, path, tiny(w.fs))
	if err != nil {
		return nil, err
	}
	got, err := visible(s)
	require.NoError(t, errors.Join(err, s.Close()))
	requireOneOf(t, w.allowed, got)
	return got, nil
}

// requireWhole returns the commit that a reader finds.
func (w wreck) requireWhole(t *testing.T) state {
	got, err := w.read(t, home)
	if errors.Is(err, fs.ErrNotExist) {
		requireOneOf(t, w.allowed, nil)
		return state{}
	}
	require.NoError(t, err)
	return got
}

// requireBackup wants a backup to be whole, or else refused.
func (w wreck) requireBackup(t *testing.T, acknowledged bool) {
	_, err := w.read(t, w.backup)
	if acknowledged || !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fault.ErrCorrupt) {
		require.NoError(t, err)
	}
}

// requireUsable wants a writer to find the same commit, build on it, and leave no litter.
func (w wreck) requireUsable(t *testing.T) {
	want := w.requireWhole(t)
	s, err := openUntimed(w.fs, tiny(w.fs))
	require.NoError(t, err)
	require.NoError(t, s.Check(noCancel))
	mustPut(t, s, want, 99, 1)
	require.NoError(t, s.Close())
	wreck{fs: w.fs.PowerCut(rand.New(rand.NewPCG(0, 0)), 0), allowed: []state{want}}.requireWhole(t)

	m, err := s.dir.readManifest(nil)
	require.NoError(t, err)
	names, err := w.fs.List(home)
	require.NoError(t, err)
	require.ElementsMatch(t, append(m.files(), manifestName, lockName), names)
	require.Zero(t, w.fs.Held())
}

func TestPowerIsCutBeforeEveryOperation(t *testing.T) {
	t.Parallel()
	for _, history := range histories() {
		p := newPlayer(t, 0)
		var mu sync.Mutex
		var wrecks []wreck
		seen := map[string]bool{}
		p.fs.Intercept(func(op simfs.Op) error {
			mu.Lock()
			defer mu.Unlock()
			seen[op.Name] = true
			wrecks = append(wrecks, p.cut(0.5), p.cut(0), p.cut(0.8), p.cut(1))
			return nil
		})
		for _, letter := range history + "r" {
			require.NoError(t, p.step(letter))
		}
		for i, w := range wrecks {
			if i%effort.Pick(16, 4, 1) == 0 {
				w.requireUsable(t)
			} else {
				w.requireWhole(t)
			}
			if w.backup != "" {
				w.requireBackup(t, false)
			}
		}
		require.True(t, history != everyPath || seen["temp"] && seen["remove"], "the history is too tame")
		t.Logf("%d cuts", len(wrecks))
	}
}

// Each way to fail says whether an operation fails, given how many came after
// the k-th. All end with the step that they began in.
var failures = map[string]func(op simfs.Op, since int32) bool{
	"once": func(_ simfs.Op, since int32) bool { return since == 0 },
	"full disk": func(op simfs.Op, _ int32) bool {
		return strings.Contains(" create temp write sync syncdir mkdir ", " "+op.Name+" ")
	},
	// Unlike after a power cut, the next process sees what was never synced.
	"death": func(simfs.Op, int32) bool { return true },
}

func TestEveryOperationFails(t *testing.T) {
	t.Parallel()
	for name, fails := range failures {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, history := range histories() {
				k := int32(1)
				for failAt(t, history+"r", k, fails, name == "death") {
					k++
				}
				t.Logf("%d operations", k-1)
			}
		})
	}
}

// failAt plays a history until operation k, and then goes on to commit more. It
// reports whether there was an operation k.
func failAt(t *testing.T, history string, k int32, fails func(simfs.Op, int32) bool, dies bool) bool {
	defer func() {
		if t.Failed() {
			t.Logf("at operation %d of %s", k, history)
		}
	}()
	p := newPlayer(t, uint64(k))
	var ops atomic.Int32
	p.fs.Intercept(func(op simfs.Op) error {
		if since := ops.Add(1) - k; since >= 0 && fails(op, since) {
			return errInjected
		}
		return nil
	})
	for _, letter := range history {
		if err := p.step(letter); ops.Load() < k {
			require.NoError(t, err)
			continue
		} else if err != nil {
			require.ErrorIs(t, err, errInjected)
		}
		if dies || p.store != nil && p.store.writable() != nil {
			_ = p.end((*Store).Discard) // it may well fail
		}
		break
	}
	hit := ops.Load() >= k
	p.fs.Intercept(nil)
	p.cut(0.5).requireWhole(t)
	for _, letter := range "qcpcr" {
		require.NoError(t, p.step(letter))
		if letter == 'c' {
			p.cut(0).requireWhole(t)
		}
	}
	require.Zero(t, p.fs.Held())
	return hit
}
