# CI does not build this image, so it is untested.
FROM python:3.13-slim AS build
COPY . /source
RUN python -m venv /opt/mockserver \
    && /opt/mockserver/bin/pip install --no-cache-dir --constraint /source/requirements.lock /source

FROM python:3.13-slim
COPY --from=build /opt/mockserver /opt/mockserver
RUN useradd --create-home mock && install --directory --owner mock /data
USER mock
ENV PATH=/opt/mockserver/bin:$PATH MOCKSERVER_HOST=0.0.0.0
EXPOSE 8457
HEALTHCHECK --interval=5s CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8457/_mock/health')"]
ENTRYPOINT ["mockserver"]
CMD ["serve"]
