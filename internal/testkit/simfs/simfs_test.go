package simfs_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit/simfs"
)

func TestPowerCutLosesAnyPartOfWhatWasNotSynced(t *testing.T) {
	fsys, rng := simfs.New(), rand.New(rand.NewPCG(1, 1))
	f, err := fsys.Create("kept")
	require.NoError(t, err)
	_, err = f.Write([]byte("synced"))
	require.NoError(t, errors.Join(err, f.Sync(), fsys.SyncDir(".")))
	_, err = f.Write(bytes.Repeat([]byte{'x'}, 2000))
	require.NoError(t, errors.Join(err, fsys.Mkdir("a"), fsys.Mkdir("b")))

	folders, holes, short := map[string]bool{}, false, false
	for range 200 {
		after := fsys.PowerCut(rng, 0.5)
		names, err := after.List(".")
		require.NoError(t, err)
		folders[strings.Join(names, " ")] = true
		data, _, err := after.Map("kept")
		require.NoError(t, err)
		require.Equal(t, "synced", string(data[:6]))
		short = short || len(data) < 2006
		holes = holes || bytes.Contains(data, []byte("\x00\x00xx"))
	}
	require.Equal(t, map[string]bool{"kept": true, "a kept": true, "b kept": true, "a b kept": true}, folders)
	require.True(t, holes, "a later sector outlives an earlier one")
	require.True(t, short)
}

func TestASecondSyncDoesNotMakeUpForAFailedOne(t *testing.T) {
	fsys := simfs.New()
	f, err := fsys.Create("f")
	require.NoError(t, err)
	_, err = f.Write([]byte("lost"))
	require.NoError(t, errors.Join(err, fsys.SyncDir(".")))
	fsys.Intercept(func(simfs.Op) error { return errors.New("injected") })
	require.Error(t, f.Sync())
	fsys.Intercept(nil)
	require.NoError(t, f.Sync())

	seen, _, err := fsys.Map("f")
	require.NoError(t, err)
	require.Equal(t, "lost", string(seen))
	stored, _, err := fsys.PowerCut(rand.New(rand.NewPCG(1, 1)), 1).Map("f")
	require.NoError(t, err)
	require.Equal(t, make([]byte, 4), stored)
}
