package resident

type search struct{}

func (s *search) noteBirth(uint32) {}
