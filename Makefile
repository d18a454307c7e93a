# README.md has the first commands; docs/training.md describes the rest.
PYTHON ?= python3
DATA ?= ../shared/data
RUNS ?= .cache/runs
OUT ?= models
ARGS ?=

SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
DEVICE := .venv/bin/python
FULL := .venv-train/bin/python
LEGACY := .venv-legacy/bin/python
WITH_DATA = --data "$(DATA)" $(ARGS)
WITH_MODELS = --data "$(DATA)" $(if $(MODELS),--models "$(MODELS)")
WITH_AUDIO = $(if $(AUDIO),--audio "$(AUDIO)")
# 32-bit Raspberry Pi OS boots a 64-bit kernel, so pip's markers would choose a runtime that it cannot run.
ARMHF := $(filter armhf,$(shell dpkg --print-architecture 2>/dev/null))
BY_USERLAND := $(if $(ARMHF),--no-deps)
comma := ,
METHODS := hsieh deepsquare s-key
export INKEY_DATA := $(DATA)

# Installs those of the named Debian packages that are missing.
apt = @missing=$$(for p in $(1); do dpkg-query -Wf '$${Status}' $$p 2>/dev/null | grep -q 'ok installed' || echo $$p; done); \
	if [ -n "$$missing" ]; then $(SUDO) apt-get update -qq && \
	$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $$missing; fi
venv = $(PYTHON) -m venv $(@D) && $(@D)/bin/python -m pip install -q --upgrade 'pip>=25.1'

.PHONY: demo test test-legacy lint wheels system-device system-train data train-pitch train-key train-aware \
	train-paper-pitch train-key-methods train-s-key export export-key-methods evaluate evaluate-pitch evaluate-key \
	train-pitch-sizes train-onsets train-harmony evaluate-tune evaluate-winterreise evaluate-score quant-report bench qemu \
	judge-bench ablate fit-talk data-open train-open test-quick export-open export-float evaluate-open micro fuzz cards

demo: .venv/ready
	$(DEVICE) -m inkey demo $(ARGS)

test: .venv-train/ready node_modules/ready .cache/pipewire-alsa
	$(FULL) -m pytest $(ARGS)

test-quick: .venv/quick
	$(DEVICE) -m pytest -q -n auto -m quick --ignore tests/device/test_pages.py tests/device tests/release $(ARGS)

test-legacy: .venv-legacy/ready .venv-train/ready
	$(LEGACY) -m pytest tests/device $(ARGS)
	$(FULL) -m evaluate.portability.agreement $(LEGACY)

lint: .venv-train/ready node_modules/ready
	$(FULL) -m ruff check .
	$(FULL) -m ruff format --check .
	$(FULL) -m mypy
	node_modules/.bin/eslint device

wheels: .venv/ready
	$(call apt,gcc python3-dev portaudio19-dev)
	$(if $(ARMHF),$(DEVICE) -m pip wheel -q --wheel-dir dist -r device/requirements-armhf.txt pyaudio)
	$(if $(filter-out open,$(MODELS)),$(error a wheel holds every set, or with MODELS=open that set alone))
	$(if $(MODELS),rm -rf build/open-only && $(DEVICE) device/open_only.py build/open-only)
	$(DEVICE) -m pip wheel -q --wheel-dir dist $(BY_USERLAND) '$(if $(MODELS),./build/open-only,.)[mic$(if $(GPIO),$(comma)gpio)]'

system-device:
	$(call apt,python3-venv libsndfile1 $(if $(ARMHF),libopenblas0-pthread))

system-train: system-device
	$(call apt,g++ python3-dev git iproute2 procps portaudio19-dev pulseaudio pulseaudio-utils libasound2-plugins ffmpeg \
		espeak-ng chromium chromium-driver fonts-dejavu-core systemd fluidsynth fluid-soundfont-gm timgm6mb-soundfont \
		musescore-general-soundfont-small opl3-soundfont csound-soundfont nginx-light pipewire \
		wireplumber dbus-daemon $(if $(shell command -v npm),,npm))

.venv/ready: pyproject.toml | system-device
	$(venv)
	$(if $(ARMHF),$(DEVICE) -m pip install -q -r device/requirements-armhf.txt)
	$(DEVICE) -m pip install -q $(BY_USERLAND) -e .
	touch $@

.venv/quick: .venv/ready
	$(DEVICE) -m pip install -q --group quick
	touch $@

.venv-micro/ready: pyproject.toml | system-device
	$(venv)
	$(@D)/bin/python -m pip install -q -e . tflite-micro ethos-u-vela
	touch $@

.venv-train/ready: pyproject.toml | system-train
	$(venv)
	$(FULL) -m pip install -q -e . --group test --group train --group lint
	touch $@

.venv-legacy/ready: pyproject.toml | system-train
	$(venv)
	$(LEGACY) -m pip install -q -e . --group test tflite-runtime 'numpy<2'
	$(LEGACY) -m pip uninstall -q -y ai-edge-litert
	touch $@

node_modules/ready: package.json | system-train
	npm install --silent --no-package-lock
	touch $@

# Unpacked, since Debian will not install it beside PulseAudio.
.cache/pipewire-alsa: | system-train
	mkdir -p $@.part && cd $@.part && $(SUDO) apt-get update -qq && apt-get download -qq pipewire-alsa && dpkg -x *.deb . && rm *.deb
	mv $@.part $@

data: .venv-train/ready
	$(FULL) -m train.data.prepare --data "$(DATA)"

# A run has the model before it sort the produced music into backings and songs.
PITCH = $(FULL) -m train.pitch --screen-with models/format-1/pitch.tflite
after = --start-from $(RUNS)/$(1)/weights.npz --screen-with $(RUNS)/$(1)/pitch.tflite
exported = test -f $(RUNS)/$(1)/pitch.tflite || $(FULL) -m export $(RUNS)/$(1)/weights.npz --out $(RUNS)/$(1)
SECOND_RUN = --run $(RUNS)/pitch-second $(call after,pitch-first) --steps 11000 --rate 2e-3 --decay 1 --seed 1
train-pitch: data
	$(PITCH) --run $(RUNS)/pitch-first --steps 9000 --rate 3e-3 --decay 0 $(WITH_DATA)
	$(call exported,pitch-first)
	$(PITCH) $(SECOND_RUN) --stage guides --until 3000 $(WITH_DATA)
	$(PITCH) $(SECOND_RUN) --stage lone-voices $(WITH_DATA)
	$(call exported,pitch-second)
	$(PITCH) --run $(RUNS)/pitch-third $(call after,pitch-second) --stage mistakes --steps 14000 --rate 2e-3 --decay 0.9 --seed 3 $(WITH_DATA)
	$(call exported,pitch-third)
	$(PITCH) --run $(RUNS)/pitch $(call after,pitch-third) --stage doubled --steps 8000 --rate 1e-3 --decay 0.9 --seed 4 $(WITH_DATA)

OPEN = --open $(WITH_DATA)
data-open: .venv-train/ready
	$(FULL) -m train.data.prepare --data "$(DATA)" --recipe open

train-open: data-open
	$(FULL) -m train.pitch --run $(RUNS)/open-pitch --architecture medium --stage open --steps 14000 --rate 3e-3 --decay 0.6 --seed 1 $(OPEN)
	$(FULL) -m train.key --run $(RUNS)/open-key --steps 2500 $(OPEN)
	$(FULL) -m train.harmony --run $(RUNS)/open-harmony --steps 8000 $(OPEN)

train-pitch-sizes: data
	for size in small medium large; do $(PITCH) --run $(RUNS)/size-$$size --architecture $$size --steps 1500 --rate 3e-3 $(WITH_DATA) && \
		$(FULL) -m export $(RUNS)/size-$$size/weights.npz --out $(RUNS)/size-$$size || exit; done
	$(FULL) -m evaluate.pitch.sizes --data "$(DATA)" $(addprefix $(RUNS)/size-,small medium large)

train-onsets: .venv-train/ready
	$(FULL) -m train.onsets --data "$(DATA)"

train-harmony: data
	$(FULL) -m train.harmony --run $(RUNS)/harmony $(WITH_DATA)

train-key: data
	$(FULL) -m train.key --run $(RUNS)/key $(WITH_DATA)

AWARE = --quantisation-aware --steps 400 --rate 1e-4 --seed 2
train-aware: data
	$(PITCH) $(call after,pitch-third) --stage doubled --run $(RUNS)/pitch-aware --start-from $(RUNS)/pitch/weights.npz $(AWARE) $(WITH_DATA)
	$(FULL) -m train.key --run $(RUNS)/key-aware --start-from $(RUNS)/key/weights.npz $(AWARE) $(WITH_DATA)

train-paper-pitch: data
	$(FULL) -m train.pitch.paper --run $(RUNS)/paper $(WITH_DATA)
	$(FULL) -m export $(RUNS)/paper/weights.npz --out "$(OUT)/paper"

train-key-methods: data
	for method in hsieh deepsquare chroma-hmm; do $(FULL) -m train.key.papers $$method --run $(RUNS)/$$method $(WITH_DATA) || exit; done
	$(FULL) -m train.key.s_key --run $(RUNS)/s-key $(WITH_DATA)

train-s-key: .venv-train/ready
	$(FULL) -m train.key.s_key --run $(RUNS)/own-s-key --songs "$(AUDIO)" $(WITH_DATA)
	$(FULL) -m export $(RUNS)/own-s-key/weights.npz --out $(RUNS)/own-s-key $(WITH_AUDIO)

WEIGHTS ?= models/float/pitch.npz models/float/key.npz models/float/harmony.npz
export: .venv-train/ready
	$(FULL) -m export $(WEIGHTS) --out "$(OUT)" $(WITH_AUDIO) $(ARGS)

export-float: .venv-train/ready
	$(FULL) -m export $(WEIGHTS) --out "$(OUT)/float" --precision float32

cards: .venv-train/ready
	$(FULL) -m train.cards

export-open: data-open
	$(FULL) -m export models/open/pitch.npz models/open/key.npz models/open/harmony.npz --out "$(OUT)/open" --open

export-key-methods: .venv-train/ready
	$(FULL) -m export $(METHODS:%=$(RUNS)/%/weights.npz) --out "$(OUT)/methods"
	cp $(RUNS)/chroma-hmm/chroma-hmm.json "$(OUT)/methods"

evaluate: .venv-train/ready
	$(KARAOKE)
	$(FULL) -m evaluate $(WITH_MODELS) $(ARGS)

evaluate-pitch: data
	$(FULL) -m evaluate.pitch.tables $(WITH_MODELS) --paper models/paper $(ARGS)

evaluate-key: data
	$(FULL) -m evaluate.key.tables $(WITH_MODELS) $(if $(GIANTSTEPS),--giantsteps "$(GIANTSTEPS)") $(if $(FMAK),--fmak "$(FMAK)")
	$(FULL) -m evaluate.key.tracking $(WITH_MODELS) $(ARGS)
	$(FULL) -m evaluate.key.symbolic --data "$(DATA)" $(if $(MIDI),--midi $(MIDI))

evaluate-winterreise: data
	$(FULL) -m evaluate.key.winterreise --run $(RUNS)/winterreise $(WITH_DATA)

evaluate-score: data
	$(FULL) -m evaluate.score.tables $(WITH_MODELS) --paper models/paper $(ARGS)
	$(FULL) -m evaluate.score.loudspeaker $(WITH_MODELS) $(ARGS)

evaluate-open: .venv-train/ready
	$(KARAOKE) held-out-backings
	$(FULL) -m evaluate.model_sets $(WITH_DATA)

evaluate-tune: .venv-train/ready
	$(KARAOKE)
	$(FULL) -m evaluate.tune.tables $(WITH_MODELS) $(ARGS)

BASE ?= HEAD
KARAOKE = $(FULL) -m train.data.prepare --data "$(DATA)" --only karaoke
judge-bench: .venv-train/ready
	$(KARAOKE)
	$(FULL) -m evaluate.judge --base "$(BASE)" $(WITH_MODELS) $(ARGS)

ablate: .venv-train/ready
	$(KARAOKE)
	$(FULL) -m evaluate.judge $(WITH_MODELS) --ablate $(ARGS)

fit-talk: .venv-train/ready
	$(KARAOKE)
	$(FULL) -m evaluate.judge.talk $(WITH_MODELS)

micro: .venv-micro/ready
	.venv-micro/bin/python -m evaluate.portability.micro --audio "$(or $(AUDIO),$(DATA)/produced)" $(if $(MODELS),--models "$(MODELS)")

fuzz: .venv-train/ready
	$(FULL) -m pip install -q atheris
	for reader in midi musicxml musescore abc ultrastar; do $(FULL) tests/fuzz_tunes.py $$reader -max_total_time=600 $(ARGS) || exit; done

quant-report: .venv-train/ready $(if $(AUDIO),,data-open)
	$(FULL) -m evaluate.quantisation --open $(WITH_AUDIO) $(WITH_DATA)

bench: .venv-train/ready
	$(FULL) -m evaluate.bench $(WITH_DATA)

qemu: .venv/ready
	$(call apt,qemu-user-static gcc-arm-linux-gnueabihf libc6-dev-armhf-cross)
	bash evaluate/portability/qemu.sh .cache/qemu $(DEVICE)
