package fault

import "fmt"

// A Panic is a panic that was turned into an error, because it had no caller to
// go to, or because it concerns one record of many.
type Panic struct{ Value any }

func (p *Panic) Error() string { return fmt.Sprint("panic: ", p.Value) }

// Unwrap returns the value, if it is an error.
func (p *Panic) Unwrap() error {
	err, _ := p.Value.(error)
	return err
}

// Catch calls f, and returns a *Panic if it panics.
func Catch(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &Panic{value}
		}
	}()
	return f()
}
