// Java's own client, with its defaults: it offers to upgrade every request to HTTP/2.
import java.io.ByteArrayInputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.charset.StandardCharsets;

public class Drive {
    static final HttpClient CLIENT = HttpClient.newHttpClient();

    static void send(String method, String path, BodyPublisher body) throws Exception {
        var request = HttpRequest.newBuilder(URI.create(System.getenv("MOCKSERVER_URL") + path))
            .header("Authorization", "Bearer " + System.getenv("PEOPLE_FIRST_TOKEN"))
            .header("TenantCode", "demo")
            .header("X-Xurrent-Account", "demo")
            .expectContinue(method.equals("PUT"))
            .method(method, body);
        System.out.println(CLIENT.send(request.build(), BodyHandlers.ofString()).statusCode());
    }

    public static void main(String[] bodies) throws Exception {
        send("POST", "/_mock/sandboxes/demo/actions/hire", BodyPublishers.ofString(bodies[0]));
        send("POST", "/v1/time_entries", BodyPublishers.ofString(bodies[1]));
        var chunked = bodies[2].getBytes(StandardCharsets.UTF_8);
        send("PATCH", "/v1/time_entries/1", BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(chunked)));
        send("PUT", "/v1/time_entries/1", BodyPublishers.ofString(bodies[3]));
        send("GET", "/api/v1/rtpi/eventstream", BodyPublishers.noBody());
    }
}
