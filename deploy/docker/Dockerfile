# From the project's root: docker build -f deploy/docker/Dockerfile -t onstation:0.1.0 .
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo install --locked --profile dist --path . --root /out

FROM debian:bookworm-slim
RUN install -d -o 65532 -g 65532 /var/lib/onstation
COPY --from=build /out/bin/onstation /usr/bin/onstation
USER 65532:65532
ENV ONSTATION_CONTROLLER__STATE_DIR=/var/lib/onstation
VOLUME /var/lib/onstation
ENTRYPOINT ["onstation"]
CMD ["run", "--config", "/etc/onstation/mission.toml"]
