package parallel

import (
	"errors"
	"io"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheFirstErrorIsReturned(t *testing.T) {
	t.Parallel()
	errs := []error{nil, io.EOF, errors.ErrUnsupported}
	require.Equal(t, io.EOF, Do(len(errs), func(i int) error { return errs[i] }))
}

func TestAPanicReachesTheCallerAfterAllWork(t *testing.T) {
	t.Parallel()
	var done atomic.Int32
	require.PanicsWithValue(t, "the host's", func() {
		_ = Do(3, func(i int) error {
			if i == 1 {
				panic("the host's")
			}
			done.Add(1)
			return io.EOF
		})
	})
	require.EqualValues(t, 2, done.Load())
}

func TestGoexitEndsTheCaller(t *testing.T) {
	t.Parallel()
	returned := make(chan bool, 2)
	go func() {
		defer close(returned)
		_ = Do(2, func(int) error { runtime.Goexit(); return nil })
		returned <- true
	}()
	require.False(t, <-returned)
}
